import { editedValues, isNumber, integerIn, misfit, stringIn } from './json-parts';
import { parsePhp, phpToJson, type PhpValue } from './php';
import { withoutSlashes, withSlashes } from './php-slashes';

/** An array or an object as JSON, or undefined if the bytes do not begin as one. Throws if they go on otherwise. */
export function readPhp(body: Buffer): string | undefined {
  const bytes = withoutSlashes(body) ?? body;
  return /^(a:\d+:\{|[OC]:\d+:")/.test(bytes.toString('latin1', 0, 16))
    ? phpToJson(parsePhp(bytes))
    : undefined;
}

function scalar(tag: string, json: string): string {
  const text = stringIn(json);
  if (text !== undefined) return `${tag === 'E' ? 'E' : 's'}:${Buffer.byteLength(text)}:"${text}";`;
  if (json === 'null') return 'N;';
  if (json === 'true' || json === 'false') return `b:${Number(json === 'true')};`;
  if (!isNumber(json)) throw misfit(json, 'in the place of a single PHP value');
  if (tag === 'd' || /[.e]/i.test(json)) return `d:${json};`;
  if (integerIn(json, 64, true) === undefined) throw misfit(json, 'a PHP integer');
  return `i:${json};`;
}

/** Only scalars are replaced, each by one other, so the numbers that references name stay right. */
function rewrite(bytes: Buffer, value: PhpValue, json: string): Buffer {
  const before = phpToJson(value);
  if (before === json) return bytes.subarray(value.start, value.end);
  if (value.kind === 'scalar')
    return Buffer.from(scalar(bytes.toString('latin1', value.start, value.start + 1), json));
  if (value.kind !== 'members') throw misfit(json, 'in the place of a PHP reference or custom object');
  const edited = editedValues(before, json, 'PHP-serialised data');
  if (value.className !== undefined) {
    const className = edited.shift() ?? '';
    if (stringIn(className) !== value.className)
      throw misfit(className, 'as "$class", which cannot be changed');
  }
  return Buffer.concat([
    bytes.subarray(value.start, value.membersAt),
    ...value.members.flatMap((member, at) => [
      bytes.subarray(member.start, member.value.start),
      rewrite(bytes, member.value, edited[at] ?? ''),
    ]),
    Buffer.from('}'),
  ]);
}

/** The body with the values that differ in `json` replaced, and every other byte as it was. */
export function editPhp(body: Buffer, json: string): Buffer {
  const unslashed = withoutSlashes(body);
  const bytes = unslashed ?? body;
  const edited = rewrite(bytes, parsePhp(bytes), json);
  return unslashed ? withSlashes(edited) : edited;
}
