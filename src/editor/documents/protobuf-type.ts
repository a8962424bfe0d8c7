import { describeError } from '../../base/problem';
import { oneLine } from '../../base/wording';
import { decodeBody } from '../../message/body/decode';
import { byFieldNumbers, messageKind } from '../../message/body/protobuf/catalogue';
import { ProtobufDecoder } from '../../message/body/protobuf/decode';
import type { ProtoType } from '../../message/body/protobuf/schema';
import type { Message } from '../../message/message';
import { Steps } from '../common/steps';
import type { WorkspaceProtos } from './workspace-protos';

/** Trying every type on a larger body would hold up the window. */
const maxTriedBytes = 2 ** 16;

function fitOf(type: ProtoType, bytes: Buffer): { unknown: number; description?: string; detail?: string } {
  if (bytes.length > maxTriedBytes) return { unknown: 0 };
  const decoder = new ProtobufDecoder();
  try {
    const detail = oneLine(decoder.message(type, bytes), 120);
    const unknown = decoder.unknownFields;
    return { unknown, description: `${unknown} unknown field${unknown === 1 ? '' : 's'}`, detail };
  } catch (error) {
    return { unknown: Number.MAX_SAFE_INTEGER, description: describeError(error) };
  }
}

/** Asks for the type of a message, best fit first, and remembers it for others of its kind. */
export async function askProtobufType(protos: WorkspaceProtos, message: Message): Promise<void> {
  const { types } = await protos.current();
  const { bytes } = decodeBody(message);
  const fits = [...types.values()]
    .filter(({ name }) => !name.startsWith('google.protobuf.'))
    .map((type) => ({ value: type.name, label: type.name, ...fitOf(type, bytes) }))
    .sort((a, b) => a.unknown - b.unknown);
  const kind = messageKind(message);
  const chosen = await Steps.run('Choose Protobuf Type', (steps) =>
    steps.pick<string>({
      placeholder: `The type of messages with the ${oneLine(kind, 80)}`,
      options: [
        ...fits,
        {
          value: byFieldNumbers,
          label: 'Field Numbers',
          description: fits.length > 0 ? 'a guess' : 'a guess, as the workspace has no readable .proto file',
        },
        { value: '', label: 'Forget the Choice' },
      ],
    }),
  );
  await protos.choose(kind, chosen || undefined);
}
