import { isDeepStrictEqual } from 'node:util';
import { canonicalJson } from '../../base/json/splice';
import { Problem } from '../../base/problem';
import { decodeBody, type DecodedBody } from '../body/decode';
import type { Message } from '../message';
import { compileFix } from './apply';
import { fieldsOf } from './body';
import { changesIn, envelopeChanges, type Change } from './changes';
import { editsFor, maxEdits, refuseMoves, tooMany } from './derive-fields';
import { replacements } from './derive-text';
import type { Edit } from './edit-types';
import { jsonValue, type Value } from './values';

const inexpressible = (what: string): Problem =>
  new Problem(`${what} Undo that part of the edit, or send this message by itself.`);

function fixed(message: Message, edits: Edit[]): Message | undefined {
  const result = compileFix(edits)(message);
  return result.kind === 'changed' ? result.message : undefined;
}

function bodyValue(message: Message, decoded = decodeBody(message)): Value | undefined {
  const json = fieldsOf(message, decoded)?.json;
  return json === undefined ? undefined : jsonValue(canonicalJson(json));
}

function checked(original: Message, changes: Change[], isReached: (result: Message) => boolean): Edit[] {
  if (changes.length === 0) return [];
  const work = (edits: Edit[]): boolean => {
    // An item of a body that is itself an array has no path without its index.
    if (edits.some((edit) => edit.kind !== 'replace' && !/\../s.test(edit.path))) return false;
    const result = fixed(original, edits);
    return result !== undefined && isReached(result);
  };
  const edits = editsFor(changes, work);
  if (work(edits)) return edits;
  throw inexpressible('This change cannot be made by setting, removing and renaming fields by their paths.');
}

function textEdits(original: Message, before: DecodedBody, after: DecodedBody): Edit[] {
  if (before.encoding.format === 'base64' || after.encoding.format === 'base64')
    throw inexpressible('The body is binary, so it cannot be told what the change means.');
  if (before.text === '') throw inexpressible('The body was empty, so there is no text to replace.');
  for (const edits of replacements(before.text, after.text)) {
    if (edits.length > maxEdits) throw tooMany();
    const result = fixed(original, edits);
    // A message that is fixed already must not be changed a second time.
    if (result && decodeBody(result).bytes.equals(after.bytes) && !fixed(result, edits)) return edits;
  }
  throw inexpressible('The changed text cannot be told from text that was left as it is.');
}

/** The changes of the body's fields, and a way to make its edits. */
function bodyPart(original: Message, edited: Message): { changes: Change[]; edits: () => Edit[] } {
  const unchanged = { changes: [], edits: () => [] };
  if (original.body.equals(edited.body)) return unchanged;
  const [before, after] = [decodeBody(original), decodeBody(edited)];
  const packing = ({ encoding }: DecodedBody): unknown[] => [
    [encoding.compression, encoding.charset, encoding.byteOrderMark],
    ['msgpack', 'cbor'].indexOf(encoding.format),
  ];
  if (!isDeepStrictEqual(packing(before), packing(after)))
    throw inexpressible("A fix cannot change a body's format, compression or charset.");
  if (before.bytes.equals(after.bytes)) return unchanged;
  const [old, wanted] = [bodyValue(original, before), bodyValue(edited, after)];
  if (!old) return { changes: [], edits: () => textEdits(original, before, after) };
  if (!wanted) throw inexpressible('The edited body no longer has fields that can be read.');
  const changes = changesIn('body', old, wanted);
  const isReached = (result: Message): boolean =>
    changesIn('body', bodyValue(result) ?? old, wanted).length === 0;
  return { changes, edits: () => checked(original, changes, isReached) };
}

/**
 * The edits that turn one message into the other, as they are best made in other messages too. Spacing and the
 * order of members count as no difference, and neither do the broker's counters. None if the two are the same.
 */
export function deriveEdits(original: Message, edited: Message): Edit[] {
  if (original.exchange !== edited.exchange || original.routingKey !== edited.routingKey) {
    throw new Problem(
      'A fix cannot change the exchange or the routing key. Undo that part of the edit, and move the messages to another target instead.',
    );
  }
  const body = bodyPart(original, edited);
  const changes = envelopeChanges(original, edited);
  refuseMoves([...body.changes, ...changes]);
  // The body comes first, while the content type still says how to read it.
  const edits = [
    ...body.edits(),
    ...checked(original, changes, (result) => envelopeChanges(result, edited).length === 0),
  ];
  if (
    edits.length === 0 &&
    !decodeBody(original).bytes.equals(decodeBody({ ...original, body: edited.body }).bytes)
  )
    throw new Problem(
      'Only spacing, escapes or the order of fields differ, which a fix keeps. Change a value or a name.',
    );
  return edits;
}
