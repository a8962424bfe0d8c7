import { isUtf8 } from 'node:buffer';
import { JsonDocument, members } from '../../base/json/document';
import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';

// Decoders write compact JSON as text, and edits compare it as text, so that no number is rounded.

export type JsonMember = [name: string, json: string];

export const objectOf = (parts: JsonMember[]): string =>
  `{${parts.map(([name, json]) => `${JSON.stringify(name)}:${json}`).join()}}`;

export const bytesJson = (bytes: Buffer): string => `{"$bytes":"${bytes.toString('base64')}"}`;

export const textJson = (bytes: Buffer): string =>
  isUtf8(bytes) ? JSON.stringify(bytes.toString()) : bytesJson(bytes);

export const floatJson = (value: number): string => (Number.isFinite(value) ? String(value) : `"${value}"`);

/** The shortest decimal that is the same 32-bit float: 19.95, not 19.950000762939453. */
export function float32Json(value: number): string {
  const short = [6, 7, 8].map((digits) => Number(value.toPrecision(digits)));
  return floatJson(short.find((each) => Math.fround(each) === value) ?? value);
}

export function membersIn(json: string): JsonMember[] | undefined {
  if (!json.startsWith('{')) return undefined;
  const document = new JsonDocument(json);
  return members(document.root).map(([name, node]) => [name, document.source(node)]);
}

export function itemsIn(json: string): string[] | undefined {
  if (!json.startsWith('[')) return undefined;
  const document = new JsonDocument(json);
  return document.root.children?.map((node) => document.source(node));
}

export const stringIn = (json: string): string | undefined =>
  json.startsWith('"') ? (JSON.parse(json) as string) : undefined;

export const isNumber = (json: string): boolean => /^-?\d/.test(json);

export function integerIn(json: string, bits: number, signed: boolean): bigint | undefined {
  if (!/^-?\d{1,20}$/.test(json)) return undefined;
  const value = BigInt(json);
  return (signed ? BigInt.asIntN(bits, value) : BigInt.asUintN(bits, value)) === value ? value : undefined;
}

export function misfit(json: string, place: string): Problem {
  return new Problem(`${oneLine(json, 40)} does not fit ${place}. Correct it, or undo the edit.`);
}

/** The values of an edited array or object. Throws unless it has the length and the names that it had. */
export function editedValues(before: string, after: string, format: string): string[] {
  const partsOf = (json: string): JsonMember[] =>
    membersIn(json) ?? itemsIn(json)?.map((item) => ['', item]) ?? [];
  const [old, edited] = [partsOf(before), partsOf(after)];
  if (
    before[0] !== after[0] ||
    old.length !== edited.length ||
    old.some(([name], at) => name !== edited[at]?.[0])
  ) {
    throw new Problem(
      `In ${format}, values can be changed, but not added, removed, renamed or reordered. Undo that, or save the ` +
        'message to a file, which holds the body undecoded.',
    );
  }
  return edited.map(([, json]) => json);
}
