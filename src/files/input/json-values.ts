import { JsonDocument } from '../../base/json/document';
import { endOfString } from '../../base/json/layout';
import { Problem } from '../../base/problem';
import { formatSize, oneLine } from '../../base/wording';
import { maxMessageText } from './limits';
import { countLines } from './text';

/** Finds where each object ends, so that a dump of any size is parsed one message at a time. */
class Splitter {
  private text = '';
  private waiting: string[] = [];
  private waitingLength = 0;
  private at = 0;
  private line = 1;
  private depth = 0;
  private inArray = false;

  constructor(private readonly limit: number) {}

  /** Yields the objects that `chunk` completes. */
  *push(chunk: string, last: boolean): Generator<JsonDocument> {
    if (this.text.length > this.limit) {
      throw new Problem(`This message is past the limit of ${formatSize(this.limit)}.`, { line: this.line });
    }
    this.waiting.push(chunk);
    this.waitingLength += chunk.length;
    // Joining copies all the text, so it is done less often as a message grows, to avoid quadratic time.
    const mayWait = Math.min(this.text.length / 2, this.limit - this.text.length);
    if (!last && this.waitingLength <= mayWait) return;
    this.text = [this.text, ...this.waiting].join('');
    [this.waiting, this.waitingLength] = [[], 0];
    while (this.at < this.text.length) {
      const end = this.endOfToken(last);
      if (end === undefined) return;
      const first = this.text.charAt(this.at);
      this.at = end;
      if (this.depth === 0 && first !== '{') this.stepOver(first);
      else if (first === '{' || first === '[') this.depth++;
      else if ((first === '}' || first === ']') && --this.depth === 0) yield this.takeDocument();
    }
    if (last && this.depth > 0) yield this.takeDocument();
    if (last && this.inArray) {
      throw new Problem('A closing ] is missing, so the file may be cut short.', { line: this.line });
    }
  }

  /** Undefined when the token goes on in the next chunk. */
  private endOfToken(last: boolean): number | undefined {
    const { text, at } = this;
    let end = at + 1;
    if (text[at] === '"') end = endOfString(text, at) + 1;
    else if (text[at] === '/' && at + 1 === text.length) end = Infinity;
    else if (text.startsWith('//', at)) end = text.indexOf('\n', at) + 1 || Infinity;
    else if (text.startsWith('/*', at)) end = (text.indexOf('*/', at + 2) + 1 || Infinity) + 1;
    return end <= text.length ? end : last ? text.length : undefined;
  }

  /** Between objects there may be space, comments, commas and the brackets of one array around them. */
  private stepOver(first: string): void {
    if (first === (this.inArray ? ']' : '[')) this.inArray = !this.inArray;
    else if (!/[\s,]/.test(first) && first !== '\x1a' && !/^\/[/*]/.test(this.text)) {
      const found = oneLine(this.text.slice(0, 200).split('\n', 1)[0] ?? '', 30);
      throw new Problem(`A message in { } belongs here, not "${found}".`, { line: this.line });
    }
    this.take();
  }

  private takeDocument(): JsonDocument {
    const { line } = this;
    return new JsonDocument(this.take(), line);
  }

  private take(): string {
    const taken = this.text.slice(0, this.at);
    this.text = this.text.slice(this.at);
    this.at = 0;
    this.line += countLines(taken);
    return taken;
  }
}

/** The objects in a file: one, one a line, one after another, or an array of them. */
export async function* readJsonObjects(
  chunks: AsyncIterable<string>,
  limit = maxMessageText,
): AsyncGenerator<JsonDocument> {
  const splitter = new Splitter(limit);
  for await (const chunk of chunks) yield* splitter.push(chunk, false);
  yield* splitter.push('', true);
}
