import { createScanner } from 'jsonc-parser';
import { withOldSpacing, type Spaced } from '../spacing';

/** The last token is empty, and has the space at the end. */
function tokensOf(text: string): Spaced {
  const scanner = createScanner(text, true);
  const tokens: Spaced = [];
  for (let end = 0; tokens.at(-1)?.[1] !== ''; end = scanner.getPosition()) {
    scanner.scan();
    const start = scanner.getTokenOffset();
    tokens.push([text.slice(end, start), text.slice(start, scanner.getPosition())]);
  }
  return tokens;
}

/** Compact JSON with the white space of the JSON that it is an edit of. */
export function spacedLike(original: string, edited: string): string {
  return withOldSpacing(tokensOf(original), tokensOf(edited));
}
