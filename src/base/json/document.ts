import { createScanner, parseTree, printParseErrorCode, type Node, type ParseError } from 'jsonc-parser';
import { Problem } from '../problem';
import { oneLine } from '../wording';
import { maxJsonDepth } from './layout';

const syntaxErrors: Partial<Record<ReturnType<typeof printParseErrorCode>, string>> = {
  CommaExpected: 'a comma is missing',
  ColonExpected: 'a colon is missing',
  ValueExpected: 'a value is missing',
  PropertyNameExpected: 'a name in double quotes is missing',
  CloseBraceExpected: 'a closing } is missing, so the file may be cut short',
  CloseBracketExpected: 'a closing ] is missing, so the file may be cut short',
  EndOfFileExpected: 'there is more text after the end',
  UnexpectedEndOfString: 'a closing quote is missing',
  InvalidCharacter: 'a string holds a tab or control character that must be escaped',
  InvalidEscapeCharacter: 'a backslash in a string must be doubled',
};

/** Room for a body of the greatest depth inside a file. */
const maxDocumentDepth = maxJsonDepth + 8;

/** Parsed JSON with comments that keeps its text, for exact numbers and for errors that name a line. */
export class JsonDocument {
  readonly root: Node;

  constructor(
    private readonly text: string,
    private readonly firstLine = 1,
  ) {
    this.checkDepth();
    // The parser would go on after an error, through what may be a whole dump.
    const stopAtFirst = Object.assign([], {
      push: (error: ParseError): never => {
        throw this.syntaxProblem(error);
      },
    });
    const root = parseTree(text, stopAtFirst, { allowTrailingComma: true });
    if (!root) throw this.problem({ offset: 0 }, 'There is no JSON here.');
    this.root = root;
  }

  source(node: Node): string {
    return this.text.slice(node.offset, node.offset + node.length);
  }

  problem(at: { offset: number }, message: string): Problem {
    let line = this.firstLine;
    for (let i = this.text.indexOf('\n'); i >= 0 && i < at.offset; i = this.text.indexOf('\n', i + 1)) line++;
    return new Problem(message, { line });
  }

  /** Runs a conversion, and gives a problem in it the line of `node`. */
  at<T>(node: Node, convert: () => T): T {
    try {
      return convert();
    } catch (error) {
      throw error instanceof Problem && !error.details.line ? this.problem(node, error.message) : error;
    }
  }

  /** The value of a node, with integers too large for a number as bigints. */
  value(node: Node = this.root): unknown {
    if (node.type === 'array') return (node.children ?? []).map((child) => this.value(child));
    if (node.type === 'object') {
      return Object.fromEntries(members(node).map(([name, child]) => [name, this.value(child)]));
    }
    if (node.type !== 'number' || Number.isSafeInteger(node.value)) return node.value;
    return /^-?\d{1,400}$/.test(this.source(node)) ? BigInt(this.source(node)) : node.value;
  }

  private syntaxProblem(error: ParseError): Problem {
    const found = oneLine(this.text.slice(error.offset, error.offset + error.length), 30);
    const cause = /^[“”„‘’']/.test(found)
      ? 'names and text need straight double quotes (")'
      : (syntaxErrors[printParseErrorCode(error.error)] ?? `${JSON.stringify(found)} does not belong here`);
    return this.problem(error, `This is not valid JSON: ${cause}.`);
  }

  private checkDepth(): void {
    if (this.text.split(/[[{]/, maxDocumentDepth + 1).length <= maxDocumentDepth) return;
    const scanner = createScanner(this.text, true);
    let depth = 0;
    for (scanner.scan(); scanner.getTokenOffset() < this.text.length; scanner.scan()) {
      const offset = scanner.getTokenOffset();
      const first = this.text.charAt(offset);
      if (first === '{' || first === '[') depth++;
      else if (first === '}' || first === ']') depth--;
      if (depth > maxDocumentDepth) {
        throw this.problem({ offset }, `This nests deeper than the limit of ${maxJsonDepth} levels.`);
      }
    }
  }
}

export function members(node: Node | undefined): [name: string, value: Node][] {
  if (node?.type !== 'object') return [];
  return (node.children ?? []).flatMap(({ children: [name, value] = [] }) =>
    name && value ? [[String(name.value), value] as [string, Node]] : [],
  );
}

export function member(node: Node | undefined, name: string): Node | undefined {
  if (node?.type !== 'object') return undefined;
  return node.children?.find((property) => property.children?.[0]?.value === name)?.children?.[1];
}

/** Like `JSON.parse`, for valid JSON of bounded depth, but large integers become bigints. */
export function parseExact(text: string): unknown {
  return /[:,[]\s*-?\d{16}/.test(text) ? new JsonDocument(text).value() : JSON.parse(text);
}
