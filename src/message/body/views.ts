import { indentJson } from '../../base/json/layout';
import { jsonValuesAt } from '../../base/json/lookup';
import type { Message } from '../message';
import { formatSize, oneLine } from '../../base/wording';
import { isStructured } from './decode';
import { interpretBody, isGuess, type InterpretedBody } from './interpret';

const maxHexBytes = 2 ** 20;

function hexView(bytes: Buffer): string {
  const lines: string[] = [];
  for (let at = 0; at < Math.min(bytes.length, maxHexBytes); at += 16) {
    const row = bytes.subarray(at, at + 16);
    const hex = row.toString('hex').replace(/../g, '$& ').padEnd(48);
    const text = row.toString('latin1').replace(/[^ -~]/g, '.');
    lines.push(`${at.toString(16).padStart(8, '0')}  ${hex.slice(0, 24)} ${hex.slice(24)} ${text}`);
  }
  if (bytes.length > maxHexBytes)
    lines.push(`… the first ${formatSize(maxHexBytes)} of ${formatSize(bytes.length)}`);
  return `${lines.join('\n')}\n`;
}

/** The body alone, with the file extension that gives it its language. */
export function bodyView({ encoding, text, bytes, undecoded }: InterpretedBody): {
  text: string;
  extension: string;
} {
  if (undecoded) {
    const lines = [undecoded.format, ...undecoded.facts.map((fact) => fact.join(': '))];
    const content = encoding.format === 'base64' ? hexView(bytes) : text;
    return { text: `${lines.join('\n')}\n\n${content}`, extension: 'txt' };
  }
  if (isStructured(encoding.format)) return { text: `${indentJson(text)}\n`, extension: 'json' };
  if (encoding.format === 'base64') return { text: hexView(bytes), extension: 'hex' };
  return { text, extension: /^\s*<[?!\w]/.test(text) ? 'xml' : 'txt' };
}

/** A list draws many previews at once, so each may decompress only this much. */
const previewExpansionLimit = 2 ** 20;

const symfonyEnvelope = String.raw`{"$class":"Symfony\\Component\\Messenger\\Envelope"`;

export function bodyPreview(message: Message): string {
  const { encoding, text, bytes, note, undecoded } = interpretBody(message, previewExpansionLimit);
  if (bytes.length === 0) return '(empty)';
  if (undecoded) {
    const facts = undecoded.facts.map(([, value]) => value);
    return oneLine([`(${undecoded.format}, ${formatSize(bytes.length)})`, ...facts].join(' '), 160);
  }
  // Symfony's envelope begins with its stamps, which are alike in every message.
  if (text.startsWith(symfonyEnvelope)) return oneLine(jsonValuesAt(text, 'message')[0] ?? text, 160);
  if (isGuess(encoding)) return oneLine(`(a guess) ${text}`, 160);
  if (encoding.messageType && note) return oneLine(`(${note.replace(/:.*/s, '')}) ${text}`, 160);
  return encoding.format === 'base64' ? `(binary, ${formatSize(bytes.length)})` : oneLine(text, 160);
}
