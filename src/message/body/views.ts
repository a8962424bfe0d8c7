import { indentJson } from '../../base/json/layout';
import type { Message } from '../message';
import { formatSize, oneLine } from '../../base/wording';
import { decodeBody, isStructured, type DecodedBody } from './decode';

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
export function bodyView({ encoding, text, bytes }: DecodedBody): { text: string; extension: string } {
  if (isStructured(encoding.format)) return { text: `${indentJson(text)}\n`, extension: 'json' };
  if (encoding.format === 'base64') return { text: hexView(bytes), extension: 'hex' };
  return { text, extension: /^\s*<[?!\w]/.test(text) ? 'xml' : 'txt' };
}

/** A list draws many previews at once, so each may decompress only this much. */
const previewExpansionLimit = 2 ** 20;

export function bodyPreview(message: Message): string {
  const { encoding, text, bytes } = decodeBody(message, previewExpansionLimit);
  if (bytes.length === 0) return '(empty)';
  return encoding.format === 'base64' ? `(binary, ${formatSize(bytes.length)})` : oneLine(text, 160);
}
