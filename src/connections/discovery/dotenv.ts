import { fromUri, type Found } from './found';
import { expandShellStyle, type Variables } from './variables';

const assignment =
  /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:][ \t]*(?:'([^']*)'|"((?:[^"\\]|\\.)*)"|(.*))/gm;

/** The dotenv package would cut an unquoted password at its #, where Compose and shells do not. */
export function readDotenv(text: string, inherited: Variables = new Map()): Variables {
  const all = new Map(inherited);
  const own = new Map<string, string>();
  for (const [, name = '', literal, quoted, bare = ''] of text.matchAll(assignment)) {
    const written = quoted?.replace(/\\(["\\$])/g, '$1') ?? bare.replace(/(^|\s)#.*/, '').trim();
    // Loaders differ over a bare $name, and in a password it is seldom a variable.
    const withBraces = written.replace(/\$(\w+)/g, (whole, bareName: string) =>
      all.has(bareName) ? `\${${bareName}}` : whole,
    );
    const value = literal ?? expandShellStyle(withBraces, all, { bareNames: false });
    for (const variables of [all, own]) variables.set(name, value);
  }
  return own;
}

export const foundInDotenv = (variables: Variables): Found[] =>
  [...variables].flatMap(([name, value]) => fromUri(value, name));
