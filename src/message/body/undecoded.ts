import { oneLine } from '../../base/wording';
import { asText, header } from '../headers';
import type { Message } from '../message';

/** A body that is named but not read: pickle and Java serialisation are programs for rebuilding objects. */
export interface Undecoded {
  format: string;
  /** What the headers, or the first bytes, tell of its content. */
  facts: [name: string, value: string][];
}

const tellingHeaders = ['task', 'argsrepr', 'kwargsrepr', '__TypeId__'];

function formatOf(bytes: Buffer, contentType: string): string | undefined {
  const start = bytes.toString('hex', 0, 6);
  if (start.startsWith('aced0005')) return 'Java serialisation';
  if (/^425a683[1-9]3141/.test(start)) return 'bzip2';
  if (start === 'fd377a585a00') return 'xz';
  const endsAsPickle = bytes.at(-1) === 0x2e;
  return /python-serialize|pickle/i.test(contentType) || (/^800[2-5]/.test(start) && endsAsPickle)
    ? 'Python pickle'
    : undefined;
}

/** A serialised Java object begins with the name of its class. */
function javaClass(bytes: Buffer): string | undefined {
  if (bytes.length < 8 || bytes.toString('hex', 0, 6) !== 'aced00057372') return undefined;
  return bytes.toString('utf8', 8, 8 + bytes.readUInt16BE(6));
}

export function describeUndecoded(message: Message, bytes: Buffer): Undecoded | undefined {
  const format = formatOf(bytes, message.properties.contentType ?? '');
  if (!format) return undefined;
  const told = [
    ['class', javaClass(bytes)] as const,
    ...tellingHeaders.map((name) => [name, asText(header(message, name))] as const),
  ];
  return { format, facts: told.flatMap(([name, value]) => (value ? [[name, oneLine(value, 1000)]] : [])) };
}
