import type { BindingInfo } from '../broker/management/replies';
import { asText, header } from '../message/headers';
import type { Field, Message } from '../message/message';

export const words = (key: string): string[] => (key === '' ? [] : key.split('.'));

export function topicMatches(pattern: string, key: string): boolean {
  const parts = words(key);
  // reached[n] says whether the pattern so far can stand for the key's first n words.
  let reached = [true, ...parts.map(() => false)];
  for (const step of words(pattern)) {
    const before = reached;
    reached = before.map((_, n) =>
      step === '#'
        ? before.slice(0, n + 1).includes(true)
        : before[n - 1] === true && (step === '*' || step === parts[n - 1]),
    );
  }
  return reached.at(-1) === true;
}

function fieldEquals(field: Field, value: unknown): boolean {
  // A binding's void value asks only that the header be there. The API writes it as "undefined".
  if (value === null || value === 'undefined') return true;
  if (typeof value === 'string') return asText(field) === value;
  if (field.type === 'void') return false;
  return (typeof field.value === 'bigint' ? Number(field.value) : field.value) === value;
}

function headersMatch({ 'x-match': mode, ...wanted }: Record<string, unknown>, message: Message): boolean {
  const how = typeof mode === 'string' ? mode : 'all';
  const results = Object.entries(wanted)
    .filter(([name]) => how.endsWith('-with-x') || !name.startsWith('x-'))
    .map(([name, value]) => {
      const field = header(message, name);
      return field !== undefined && fieldEquals(field, value);
    });
  return how.startsWith('any') ? results.includes(true) : !results.includes(false);
}

/** Whether a binding takes a message, for each exchange type whose routing can be worked out. */
export const matchers = new Map<string, (binding: BindingInfo, message: Message) => boolean>([
  ['direct', (binding, message) => binding.routing_key === message.routingKey],
  ['fanout', () => true],
  ['topic', (binding, message) => topicMatches(binding.routing_key, message.routingKey)],
  ['headers', (binding, message) => headersMatch(binding.arguments, message)],
]);
