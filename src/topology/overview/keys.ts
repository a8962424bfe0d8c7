import type { BindingInfo } from '../../broker/management/replies';
import { matchers, topicMatches, words } from '../matching';

/** A routing key that messages in a queue may have. With no message at hand, it may be known only as a topic pattern. */
export interface PossibleKey {
  text: string;
  isPattern: boolean;
  /** The name of a queue that has bindings: anyone may publish by it, but nothing says that anyone does. */
  unlikely?: boolean;
}

export const anyKey: PossibleKey = { text: '#', isPattern: true };
export const exactKey = (text: string): PossibleKey => ({ text, isPattern: false });

const isWildcard = (word: string): boolean => word === '*' || word === '#';

/** The keys with which messages come into a queue through its bindings, and through the default exchange. */
export function arrivingKeys(
  queue: string,
  bindings: BindingInfo[],
  typeOf: (exchange: string) => string | undefined,
): PossibleKey[] {
  const keys = bindings.map(({ source, routing_key: text }): PossibleKey => {
    if (typeOf(source) === 'topic') return { text, isPattern: words(text).some(isWildcard) };
    return typeOf(source) === 'direct' ? exactKey(text) : anyKey;
  });
  const distinct = new Map(keys.map((key) => [JSON.stringify(key), key]));
  return [{ ...exactKey(queue), unlikely: keys.length > 0 }, ...distinct.values()];
}

/** Whether some key fits both topic patterns. */
function overlap(one: string[], other: string[]): boolean {
  const width = other.length + 1;
  // Each pair of positions is tried once, or a pattern with many # would take exponential time.
  const reached = new Set([0]);
  for (const state of reached) {
    const [mine, theirs] = [one[Math.floor(state / width)], other[state % width]];
    if (mine === undefined && theirs === undefined) return true;
    if (mine === '#' || theirs === '#') {
      if (mine !== undefined) reached.add(state + width);
      if (theirs !== undefined) reached.add(state + 1);
    } else if (
      mine !== undefined &&
      theirs !== undefined &&
      (mine === theirs || mine === '*' || theirs === '*')
    )
      reached.add(state + width + 1);
  }
  return false;
}

/** Tries the shortest and a very long key of the narrower pattern, with a word that no binding names. */
function covers(wide: string, narrow: string): boolean {
  const unnamed = '\0';
  return [0, words(wide).length + 1].every((length) => {
    const key = words(narrow).flatMap((word) =>
      word === '#' ? Array<string>(length).fill(unnamed) : word === '*' ? unnamed : word,
    );
    return topicMatches(wide, key.join('.'));
  });
}

/** How many of the messages with this key a binding takes. */
export function share(type: string, binding: BindingInfo, key: PossibleKey): 'all' | 'some' | 'none' {
  const bound = binding.routing_key;
  if (type === 'fanout') return 'all';
  if (type === 'headers' || !matchers.has(type)) return 'some';
  if (!key.isPattern)
    return (type === 'topic' ? topicMatches(bound, key.text) : bound === key.text) ? 'all' : 'none';
  if (type === 'direct') return topicMatches(key.text, bound) ? 'some' : 'none';
  return covers(bound, key.text) ? 'all' : overlap(words(bound), words(key.text)) ? 'some' : 'none';
}

/** What a binding asks of a message, in a few words. */
export function bindingLabel(type: string | undefined, binding: BindingInfo): string {
  if (type === 'fanout') return '';
  if (type !== 'headers') return binding.routing_key || '(empty key)';
  const { 'x-match': mode, ...wanted } = binding.arguments;
  const how = typeof mode === 'string' ? mode : 'all';
  const pairs = Object.entries(wanted)
    .filter(([name]) => how.endsWith('-with-x') || !name.startsWith('x-'))
    .map(([name, value]) =>
      value === null || value === 'undefined' ? name : `${name}: ${JSON.stringify(value)}`,
    );
  return pairs.join(how.startsWith('any') ? ' or ' : ' and ');
}
