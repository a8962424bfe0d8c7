import { unknown } from './found';

export type Variables = ReadonlyMap<string, string>;

// The editor's own environment is never consulted: a file could otherwise have any secret in it sent to its host.

const maxLength = 10_000;

/** Replaces the innermost `${…}` first, so that a default can hold another. */
function expandBraces(text: string, valueOf: (inside: string) => string): string {
  let expanded = text;
  for (let depth = 0; depth < 5 && expanded.length < maxLength; depth++)
    expanded = expanded.replace(/\$\{([^{}]*)\}/g, (_, inside: string) =>
      valueOf(inside).slice(0, maxLength),
    );
  return expanded.includes('${') ? unknown : expanded;
}

/** As Compose does: `$VAR`, `${VAR}`, `${VAR:-default}`, `${VAR-default}`, `${VAR:?error}`, and `$$` for a dollar. */
export function expandShellStyle(text: string, variables: Variables, { bareNames = true } = {}): string {
  const protect = (value: string): string => value.replaceAll('$', '\0');
  const braced = bareNames
    ? text.replace(/\$(\$|[a-z_]\w*)/gi, (_, name: string) => (name === '$' ? '\0' : `\${${name}}`))
    : text;
  return expandBraces(braced, (inside) => {
    const [, name = '', colon, operator, word = ''] = /^(\w*)(?:(:?)([-=?+])(.*))?$/s.exec(inside) ?? [];
    const given = variables.get(name);
    const value = colon && given === '' ? undefined : given;
    if (operator === '+') return value === undefined ? '' : word;
    return value === undefined ? (operator === '-' || operator === '=' ? word : unknown) : protect(value);
  }).replaceAll('\0', '$');
}

/** As Spring does: `${name}` and `${name:default}`. */
export function expandSpringStyle(text: string, lookUp: (name: string) => string | undefined): string {
  return expandBraces(text, (inside) => {
    const [, name = '', fallback = unknown] = /^([^:]*)(?::(.*))?$/s.exec(inside) ?? [];
    return lookUp(name) ?? fallback;
  });
}
