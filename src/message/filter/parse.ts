import { Problem } from '../../base/problem';

// A parser of our own: liqe gives OR the precedence of AND, rounds large integers, and cannot say where a
// bracket is missing. A filter decides what is deleted, so these faults are not acceptable.

export type Operator = ':' | '>' | '>=' | '<' | '<=';

export interface Term {
  kind: 'term';
  field?: string;
  operator: Operator;
  value: string;
  /** A quoted value has no wildcards. */
  quoted: boolean;
  offset: number;
}

/** A name and value pasted from JSON, such as `"currency":"EURO"`. Both are as JSON writes them. */
export interface Pasted {
  kind: 'pasted';
  name: string;
  /** For an object or an array, only its opening bracket. */
  value: string;
  offset: number;
}

export type Expression =
  Term | Pasted | { kind: 'not'; operand: Expression } | { kind: 'and' | 'or'; operands: Expression[] };

export class FilterProblem extends Problem {
  constructor(
    readonly offset: number,
    cause: string,
  ) {
    super(`Column ${offset + 1} of the filter: ${cause}`);
  }
}

const maxNesting = 50;
const quotedText = /"((?:[^"\\]|\\.)*)"/sy;

const jsonString = String.raw`"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[\da-fA-F]{4})*"`;
const jsonScalar = String.raw`(?:${jsonString}|-?\d[\d.eE+-]*|true|false|null)(?![^\s,}\])])`;
const pastedMember = new RegExp(
  String.raw`(?:[{[]\s*)*(?!"(?:body|headers|properties)\.)(${jsonString})\s*:\s*(${jsonScalar}|[{[])(?:\s*[,}\]])*`,
  'y',
);

/** Written exactly so, these are our own fields and not pasted JSON: scripts that ack rely on what they match. */
const quotedField =
  /"(routingKey|originalRoutingKey|exchange|origin|reason|exception|cause|type|attempts|size|time|body|headers)":("([^"\\]|\\.)*"|[^\s()",{}[\]]+)(?![^\s()])/y;

class Parser {
  private at = 0;
  private nesting = 0;

  constructor(private readonly text: string) {}

  whole(): Expression {
    const expression = this.either();
    if (this.at < this.text.length) throw new FilterProblem(this.at, 'this ) closes nothing.');
    return expression;
  }

  private either(): Expression {
    const operands = [this.both()];
    while (this.eat(/OR(?![^\s(])/y)) operands.push(this.both());
    return { kind: 'or', operands };
  }

  private both(): Expression {
    const operands = [this.single()];
    for (this.eat(/\s*/y); !this.sees(/$|\)|OR(?![^\s(])/y); this.eat(/\s*/y)) {
      this.eat(/AND(?![^\s(])/y);
      operands.push(this.single());
    }
    return { kind: 'and', operands };
  }

  private single(): Expression {
    this.eat(/\s*/y);
    const start = this.at;
    if (this.sees(/$|\)|(AND|OR)(?![^\s()])/y))
      throw new FilterProblem(start, 'a word or a field is missing here.');
    const opener = this.eat(/NOT(?![^\s(])|\(/y)?.[0];
    if (!opener) return this.term();
    if (++this.nesting > maxNesting) throw new FilterProblem(start, 'it nests too deeply.');
    const inner: Expression = opener === '(' ? this.either() : { kind: 'not', operand: this.single() };
    if (opener === '(' && !this.eat(/\)/y)) throw new FilterProblem(start, 'this ( is never closed.');
    this.nesting--;
    return inner;
  }

  private term(): Term | Pasted {
    const offset = this.at;
    const [, name, value] = (this.sees(quotedField) ? null : this.eat(pastedMember)) ?? [];
    if (name && value) return { kind: 'pasted', name, value, offset };
    const first = this.word(/[^\s():"]+/y, 'a field name is missing before the colon.');
    if (!this.eat(/:/y)) {
      // These look like operators. Searching for them as words would silently select the wrong messages.
      if (!first.quoted && /^(and|or|not|&&|\|\|)$|^[-!]|[<>]|^[\w.-]+=/.test(first.value)) {
        throw new FilterProblem(
          offset,
          `write AND, OR, NOT, field:value or field:>1, or put "${first.value}" in quotes to search for it.`,
        );
      }
      return { kind: 'term', operator: ':', ...first, offset };
    }
    const operator = (this.eat(/[<>]=?/y)?.[0] ?? ':') as Operator;
    return {
      kind: 'term',
      field: first.value,
      operator,
      ...this.word(/[^\s()"]+/y, `a value is missing after "${first.value}:".`),
      offset,
    };
  }

  private word(bare: RegExp, ifMissing: string): { value: string; quoted: boolean } {
    const quoted = this.sees(/"/y) !== null;
    const match = this.eat(quoted ? quotedText : bare);
    if (!match) throw new FilterProblem(this.at, quoted ? 'this " is never closed.' : ifMissing);
    return { value: match[1]?.replace(/\\(["\\])/g, '$1') ?? match[0], quoted };
  }

  private sees(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text);
  }

  private eat(pattern: RegExp): RegExpExecArray | null {
    const match = this.sees(pattern);
    this.at += match?.[0].length ?? 0;
    return match;
  }
}

export function parseFilter(text: string): Expression {
  return text.trim() === '' ? { kind: 'and', operands: [] } : new Parser(text).whole();
}
