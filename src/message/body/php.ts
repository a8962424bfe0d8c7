import { isUtf8 } from 'node:buffer';
import { maxJsonDepth } from '../../base/json/layout';
import { Problem } from '../../base/problem';

// Reads what PHP's serialize() writes, as data: no class is looked up and no reference is followed.

interface Span {
  start: number;
  end: number;
  /** PHP numbers the values from 1 as it writes them, and references name those numbers. */
  slot: number;
  /** The first number after this value and all that is inside it. */
  nextSlot: number;
}

export interface PhpMember {
  /** A property's name is given without the class or `*` that marks it as private or protected. */
  name: string;
  /** Where the member's key starts. */
  start: number;
  value: PhpValue;
}

type Content =
  /** `json` is its JSON text. */
  | { kind: 'scalar'; json: string; text: string }
  | { kind: 'reference'; target: number }
  /** An object that wrote its own data, which may take up any number of slots. */
  | { kind: 'custom'; className: string; data: Buffer }
  /** An object has a class, and an array has none. The members start at `membersAt`. */
  | { kind: 'members'; className?: string; members: PhpMember[]; membersAt: number };

export type PhpValue = Span & Content;

const maxValues = 2_000_000;

const malformed = (): Problem => new Problem('The body is not valid PHP-serialised data.');

function textScalar(bytes: Buffer): Content {
  const text = bytes.toString();
  return {
    kind: 'scalar',
    text,
    json: JSON.stringify(isUtf8(bytes) ? text : { $bytes: bytes.toString('base64') }),
  };
}

class Parser {
  at = 0;
  private slots = 1;

  constructor(private readonly bytes: Buffer) {}

  value(depth: number): PhpValue {
    if (depth > maxJsonDepth) throw new Problem(`The body nests past the limit of ${maxJsonDepth} levels.`);
    if (this.slots > maxValues) throw new Problem('The body has more than the limit of 2,000,000 values.');
    const start = this.at;
    const slot = this.bytes[start] === 0x52 ? this.slots : this.slots++;
    return { ...this.content(depth), start, slot, end: this.at, nextSlot: this.slots };
  }

  private content(depth: number): Content {
    const tag = this.take(2).toString('latin1');
    if (tag === 'N;') return { kind: 'scalar', json: 'null', text: '' };
    if (tag === 'a:') return this.members(depth);
    if (tag === 's:' || tag === 'E:') return textScalar(this.quoted(';'));
    if (tag === 'O:') return this.members(depth, this.quoted(':').toString());
    if (tag === 'C:')
      return { kind: 'custom', className: this.quoted(':').toString(), data: this.sized('{', '}') };
    const text = this.until(';');
    if ((tag === 'r:' || tag === 'R:') && /^\d+$/.test(text))
      return { kind: 'reference', target: Number(text) };
    if (tag === 'b:' && /^[01]$/.test(text)) return { kind: 'scalar', json: String(text === '1'), text };
    if (tag === 'd:' && /^(-?INF|NAN)$/.test(text)) return { kind: 'scalar', json: `"${text}"`, text };
    if ((tag === 'i:' || tag === 'd:') && /^-?(0|[1-9]\d*)(\.\d+)?(E[+-]?\d+)?$/i.test(text))
      return { kind: 'scalar', json: text, text };
    throw malformed();
  }

  private members(depth: number, className?: string): Content {
    const length = this.length();
    this.expect('{');
    const membersAt = this.at;
    const members: PhpMember[] = [];
    while (members.length < length) {
      const start = this.at;
      if (!/^[is]:$/.test(this.bytes.toString('latin1', start, start + 2))) throw malformed();
      const key = this.content(depth);
      const name = key.kind === 'scalar' ? key.text : '';
      members.push({
        name: className === undefined ? name : name.slice(name.lastIndexOf('\0') + 1),
        start,
        value: this.value(depth + 1),
      });
    }
    this.expect('}');
    return { kind: 'members', className, members, membersAt };
  }

  private quoted(end: string): Buffer {
    return this.sized('"', `"${end}`);
  }

  private sized(before: string, after: string): Buffer {
    const length = this.length();
    this.expect(before);
    const bytes = this.take(length);
    this.expect(after);
    return bytes;
  }

  private length(): number {
    const text = this.until(':');
    if (!/^\d{1,10}$/.test(text)) throw malformed();
    return Number(text);
  }

  private until(mark: string): string {
    const length = this.bytes.subarray(this.at, this.at + 80).indexOf(mark);
    if (length < 0) throw malformed();
    return this.take(length + 1).toString('latin1', 0, length);
  }

  private expect(text: string): void {
    if (this.take(text.length).toString('latin1') !== text) throw malformed();
  }

  private take(length: number): Buffer {
    if (this.at + length > this.bytes.length) throw malformed();
    return this.bytes.subarray(this.at, (this.at += length));
  }
}

/** Throws a `Problem` unless the bytes are exactly one value of bounded depth and size. */
export function parsePhp(bytes: Buffer): PhpValue {
  const parser = new Parser(bytes);
  const value = parser.value(0);
  if (parser.at !== bytes.length) throw malformed();
  return value;
}

export function memberOf(value: PhpValue | undefined, name: string): PhpValue | undefined {
  return value?.kind === 'members' ? value.members.find((member) => member.name === name)?.value : undefined;
}

/** As compact JSON. An object has its class in `$class`, and a list becomes an array. */
export function phpToJson(value: PhpValue): string {
  if (value.kind === 'scalar') return value.json;
  if (value.kind === 'reference') return `{"$reference":${value.target}}`;
  const className = value.className === undefined ? [] : [`"$class":${JSON.stringify(value.className)}`];
  if (value.kind === 'custom')
    return `{${className.join()},"$data":${JSON.stringify(value.data.toString())}}`;
  const { members } = value;
  if (className.length === 0 && members.every(({ name }, index) => name === String(index)))
    return `[${members.map((member) => phpToJson(member.value)).join()}]`;
  return `{${[...className, ...members.map((member) => `${JSON.stringify(member.name)}:${phpToJson(member.value)}`)].join()}}`;
}
