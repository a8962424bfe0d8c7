import { maxJsonDepth } from './layout';

// `JSON.parse` spends most of its time building values that a check has no use for, and does not limit depth.
// Each function here gives the offset after what it read, or `invalid`.

const invalid = -1;

const escape = /["\\/bfnrt]|u[\da-fA-F]{4}/y;

function afterSpace(text: string, from: number): number {
  let at = from;
  for (; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code > 32 || (code !== 32 && code !== 10 && code !== 13 && code !== 9)) break;
  }
  return at;
}

function afterString(text: string, quote: number): number {
  for (let at = quote + 1; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === 34) return at + 1;
    if (code < 32) break;
    if (code !== 92) continue;
    escape.lastIndex = ++at;
    if (!escape.test(text)) break;
  }
  return invalid;
}

function afterDigits(text: string, from: number): number {
  let at = from;
  for (let code = text.charCodeAt(at); code >= 48 && code <= 57;) code = text.charCodeAt(++at);
  return at === from ? invalid : at;
}

function afterNumber(text: string, start: number): number {
  let at = text.charCodeAt(start) === 45 ? start + 1 : start;
  at = text.charCodeAt(at) === 48 ? at + 1 : afterDigits(text, at);
  if (text.charCodeAt(at) === 46) at = afterDigits(text, at + 1);
  if ((text.charCodeAt(at) | 32) !== 101) return at;
  return afterDigits(text, text[at + 1] === '+' || text[at + 1] === '-' ? at + 2 : at + 1);
}

function afterEntries(text: string, open: number, close: number, depth: number): number {
  let at = afterSpace(text, open + 1);
  if (text.charCodeAt(at) === close) return at + 1;
  for (;;) {
    if (close === 125) {
      at = text.charCodeAt(at) === 34 ? afterString(text, at) : invalid;
      if (at === invalid) return invalid;
      at = afterSpace(text, at);
      if (text.charCodeAt(at) !== 58) return invalid;
      at = afterSpace(text, at + 1);
    }
    at = afterValue(text, at, depth);
    if (at === invalid) return invalid;
    at = afterSpace(text, at);
    const code = text.charCodeAt(at);
    if (code !== 44) return code === close ? at + 1 : invalid;
    at = afterSpace(text, at + 1);
  }
}

function afterValue(text: string, at: number, depth: number): number {
  const code = text.charCodeAt(at);
  if (code === 34) return afterString(text, at);
  if (code === 123 || code === 91)
    return depth < maxJsonDepth ? afterEntries(text, at, code + 2, depth + 1) : invalid;
  if (code <= 57) return afterNumber(text, at);
  const word = code === 116 ? 'true' : code === 102 ? 'false' : 'null';
  return text.startsWith(word, at) ? at + word.length : invalid;
}

/** Whether the text is strict JSON that nests no deeper than `maxJsonDepth`. */
export function isShallowJson(text: string): boolean {
  const end = afterValue(text, afterSpace(text, 0), 0);
  return end !== invalid && afterSpace(text, end) === text.length;
}
