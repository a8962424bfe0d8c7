import { compactJson } from '../../base/json/layout';
import { spacedLike } from '../../base/json/spacing';
import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { parseSections, sectionsJson } from './amqp10';
import { editAmqp10 } from './amqp10-edit';
import { readText, writeText } from './charset';
import { isJson, type BodyEncoding } from './decode';
import { closeStrings } from './inner-strings';
import { withOpenStrings } from './interpret';
import { typeNamed } from './protobuf/catalogue';
import { ProtobufDecoder } from './protobuf/decode';
import { editProtobuf } from './protobuf/edit';
import { editPhp, readPhp } from './serialised-php';

export interface Editable {
  /** Undefined if the bytes are not of the format. */
  json: string | undefined;
  write: (json: string) => Buffer;
}

export function editable(bytes: Buffer, encoding: BodyEncoding): Editable {
  const { format, messageType, charset } = encoding;
  if (format === 'php') return { json: readPhp(bytes), write: (json) => editPhp(bytes, json) };
  if (format === 'amqp-1.0')
    return { json: sectionsJson(parseSections(bytes)), write: (json) => editAmqp10(bytes, json) };
  if (format !== 'protobuf') {
    const text = readText(bytes, charset ? [charset] : [])?.text ?? '';
    return {
      json: isJson(text) ? compactJson(text) : undefined,
      write: (json) => writeText(spacedLike(text, json), encoding),
    };
  }
  if (!messageType)
    throw new Problem(
      'These fields are a guess, so they cannot be edited. Undo the edit, and choose a Protobuf type.',
    );
  const type = typeNamed(messageType);
  if (!type) {
    throw new Problem(
      `No .proto file defines ${oneLine(messageType, 100)}, so the edit cannot be encoded. Add the file to the workspace, or give it with -proto.`,
    );
  }
  return {
    json: new ProtobufDecoder().message(type, bytes),
    write: (json) => editProtobuf(type, bytes, json),
  };
}

/**
 * Makes an edit of an interpreted body in its original, uncompressed bytes.
 * @param wasShown Whether this is the JSON that the edit began from.
 */
export function applyEdit(
  bytes: Buffer,
  encoding: BodyEncoding,
  edited: string,
  wasShown: (json: string) => boolean,
): Buffer {
  const { json, write } = editable(bytes, encoding);
  const shown = json && withOpenStrings(json);
  // With a newer .proto file, fields that were hidden as unknown would seem to have been deleted.
  if (!json || !shown || !wasShown(shown)) {
    throw new Problem(
      '"bodyEncoding", "originalBody" or a .proto file has changed since this body was decoded. Open the message again, and repeat the edit.',
    );
  }
  return write(shown === json ? edited : closeStrings(json, edited));
}
