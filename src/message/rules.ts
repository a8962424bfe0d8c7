import { isDeepStrictEqual } from 'node:util';
import { decodeBody, isStructured, type DecodedBody } from './body/decode';
import { interpret, isGuess } from './body/interpret';
import { parseExact } from '../base/json/document';
import type { Message } from './message';
import { oneLine } from '../base/wording';

export interface AckRule {
  routingKey: string;
  containsString?: string;
  contains?: { key: string; value: unknown }[];
  all?: boolean;
}

function hasMember(json: unknown, key: string, value: unknown): boolean {
  if (json === null || typeof json !== 'object') return false;
  return Object.entries(json).some(
    ([name, child]) =>
      (name === key && !Array.isArray(json) && isDeepStrictEqual(child, value)) ||
      hasMember(child, key, value),
  );
}

/** A key matches at any depth, so looking inside a JSON body's strings would make a rule ack more than it was written for. */
function fieldsOf(message: Message, decoded: DecodedBody): unknown {
  const { encoding, text } = isStructured(decoded.encoding.format) ? decoded : interpret(message, decoded);
  return isStructured(encoding.format) && !isGuess(encoding) ? parseExact(text) : undefined;
}

/** Applies rules to messages in queue order. An entry is used up by its first match, unless it takes all. */
export class RuleMatcher {
  private readonly used = new Set<AckRule>();

  constructor(private readonly rules: AckRule[]) {}

  takes(message: Message): boolean {
    const open = this.rules.filter(
      (rule) => rule.routingKey === message.routingKey && (rule.all === true || !this.used.has(rule)),
    );
    if (open.length === 0) return false;
    const decoded = decodeBody(message);
    const { text, encoding, bytes } = decoded;
    const json = fieldsOf(message, decoded);
    const searched = encoding.format === 'base64' ? bytes : text;
    const matches = open.filter(
      ({ containsString = '', contains = [] }) =>
        searched.includes(containsString) && contains.every(({ key, value }) => hasMember(json, key, value)),
    );
    const single = matches.find((rule) => !rule.all);
    for (const rule of matches) if (rule.all === true || rule === single) this.used.add(rule);
    return matches.length > 0;
  }

  /** The entries that have matched nothing, as "entry 2 (order.created)". */
  unmatched(): string[] {
    return this.rules.flatMap((rule, index) =>
      this.used.has(rule) ? [] : [`entry ${index + 1} (${oneLine(rule.routingKey, 60)})`],
    );
  }
}
