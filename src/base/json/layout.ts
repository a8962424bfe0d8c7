import { createScanner } from 'jsonc-parser';

// Everything here moves tokens as text, so no number is rounded and no key reordered.

export const maxJsonDepth = 256;

const quote = 34;
const backslash = 92;

/** The index of the quote that closes the string opened at `start`, or the text's length. */
export function endOfString(text: string, start: number): number {
  for (let end = text.indexOf('"', start + 1); end >= 0; end = text.indexOf('"', end + 1)) {
    let before = end - 1;
    while (text.charCodeAt(before) === backslash) before--;
    if ((end - before) % 2) return end;
  }
  return text.length;
}

/** One quick pass over JSON without comments. Parsers recurse, so they run only on what is not too deep. */
export function measureJson(text: string): { tooDeep: boolean; compact: boolean } {
  let depth = 0;
  let compact = true;
  for (let at = 0; at < text.length && depth <= maxJsonDepth; at++) {
    const code = text.charCodeAt(at);
    if (code === quote) at = endOfString(text, at);
    else if (code <= 32) compact = false;
    else if ((code | 32) === 123) depth++;
    else if ((code | 32) === 125) depth--;
  }
  return { tooDeep: depth > maxJsonDepth, compact };
}

/** The tokens of JSON with comments, without the comments and trailing commas. */
function eachToken(text: string, visit: (token: string) => void): void {
  const scanner = createScanner(text, true);
  let comma = false;
  for (scanner.scan(); scanner.getTokenOffset() < text.length; scanner.scan()) {
    const token = text.slice(scanner.getTokenOffset(), scanner.getPosition());
    if (comma && token !== '}' && token !== ']') visit(',');
    comma = token === ',';
    if (!comma) visit(token);
  }
}

/** False only for JSON without space, comments or trailing commas. */
function mayHaveExtras(text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === quote) at = endOfString(text, at);
    else if (code <= 32 || code === 47 || (code === 44 && (text.charCodeAt(at + 1) | 32) === 125))
      return true;
  }
  return false;
}

export function compactJson(text: string): string {
  if (!mayHaveExtras(text)) return text;
  let result = '';
  eachToken(text, (token) => (result += token));
  return result;
}

export function indentJson(text: string, margin = ''): string {
  let result = '';
  let indent = `\n${margin}`;
  let opened = false;
  eachToken(text, (token) => {
    if (token === '}' || token === ']') {
      indent = indent.slice(0, -2);
      result += opened ? token : indent + token;
    } else {
      result += (opened ? indent : '') + (token === ',' ? `,${indent}` : token === ':' ? ': ' : token);
    }
    opened = token === '{' || token === '[';
    if (opened) indent += '  ';
  });
  return result;
}
