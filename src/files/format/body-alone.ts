import type { Node } from 'jsonc-parser';
import { JsonDocument, member } from '../../base/json/document';
import { compactJson, indentJson } from '../../base/json/layout';
import { Problem } from '../../base/problem';
import { withOldSpacing, type Spaced } from '../../base/spacing';
import { isGuess, type InterpretedBody } from '../../message/body/interpret';
import { survivesJson } from './body';
import { parseMessageFile } from './read';

/** Each line, with the line break before it. */
function linesOf(text: string): Spaced {
  const breaks = ['', ...(text.match(/\r\n?|\n/g) ?? [])];
  return text.split(/\r\n?|\n/).map((line, index) => [breaks[index] ?? '', line]);
}

/** An editor makes all line breaks alike, so each line is given its own back. The first, which has none, is set apart. */
function withLineBreaksOf(original: string, edited: string): string {
  const [[, ...old], [first, ...lines]] = [linesOf(original), linesOf(edited)];
  return (first?.[1] ?? '') + withOldSpacing(old, lines);
}

/** Throws if the text is not JSON. */
function checkedJson(text: string): string {
  const document = new JsonDocument(text);
  return document.source(document.root);
}

/** The `body` of a `*.amqp.json` document as a text of its own, and the way back into the document. */
export class BodyAlone {
  private readonly node: Node;
  private readonly format: unknown;
  private readonly messageType: unknown;
  readonly text: string;

  constructor(private readonly documentText: string) {
    const document = new JsonDocument(documentText);
    const node = member(document.root, 'body');
    if (!node) throw new Problem('The message has no "body". Put that back.');
    const encoding = member(document.root, 'bodyEncoding');
    this.node = node;
    this.format = member(encoding, 'format')?.value ?? (node.type === 'string' ? 'text' : 'json');
    this.messageType = member(encoding, 'messageType')?.value;
    this.text = this.isText ? String(node.value) : `${indentJson(document.source(node))}\n`;
  }

  private get isText(): boolean {
    return this.format === 'text';
  }

  /** Whether the document holds the body as it is shown, in a form whose edits can be encoded. */
  canEdit({ encoding, bytes, undecoded }: InterpretedBody): boolean {
    const { format, messageType } = encoding;
    if (undecoded || format === 'base64' || isGuess(encoding)) return false;
    if ((format === 'msgpack' || format === 'cbor') && !survivesJson(bytes, format)) return false;
    return (this.format === format && this.messageType === messageType) || (this.isText && format === 'json');
  }

  /** Whether a text differs from the body in nothing but layout. */
  isSameAs(text: string): boolean {
    const bare = (each: string): string => (this.isText ? each.replace(/\r\n?/g, '\n') : compactJson(each));
    return bare(text) === bare(this.text);
  }

  /** The change of the document that gives it this body. Throws if the message could then not be encoded. */
  change(edited: string): { start: number; end: number; text: string } {
    const text = this.isText
      ? JSON.stringify(withLineBreaksOf(this.text, edited))
      : indentJson(checkedJson(edited), '  ');
    // The document would take it for a text body, which has no quotes.
    if (this.format === 'json' && text.startsWith('"'))
      throw new Problem("A JSON body cannot become one string here. Make that edit in the message's tab.");
    const [start, end] = [this.node.offset, this.node.offset + this.node.length];
    parseMessageFile(this.documentText.slice(0, start) + text + this.documentText.slice(end));
    return { start, end, text };
  }
}
