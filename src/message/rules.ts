import { isDeepStrictEqual } from 'node:util';
import { decodeBody, isStructured } from './body/decode';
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

/** Applies rules to messages in queue order. An entry is used up by its first match, unless it takes all. */
export class RuleMatcher {
  private readonly used = new Set<AckRule>();

  constructor(private readonly rules: AckRule[]) {}

  takes(message: Message): boolean {
    const open = this.rules.filter(
      (rule) => rule.routingKey === message.routingKey && (rule.all === true || !this.used.has(rule)),
    );
    if (open.length === 0) return false;
    const { text, encoding, bytes } = decodeBody(message);
    const json = isStructured(encoding.format) ? parseExact(text) : undefined;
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
