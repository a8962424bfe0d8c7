import assert from 'node:assert/strict';
import { topicMatches } from '../../src/topology/matching';
import { share } from '../../src/topology/overview/keys';

/** Every dotted text of up to `length` of these words. */
function texts(words: string[], length: number): string[] {
  if (length === 0) return [''];
  const longer = texts(words, length - 1).flatMap((rest) =>
    words.map((word) => (rest ? `${word}.${rest}` : word)),
  );
  return ['', ...longer];
}

describe('a topic binding', () => {
  it("takes all, some or none of a pattern's keys, as trying each key shows", () => {
    const keys = texts(['a', 'b', 'other'], 5);
    const patterns = texts(['a', 'b', '*', '#'], 3).map((text) => ({
      text,
      keys: new Set(keys.filter((key) => topicMatches(text, key))),
    }));
    for (const bound of patterns) {
      const binding = {
        source: 'x',
        destination: 'q',
        destination_type: 'queue',
        routing_key: bound.text,
        arguments: {},
      };
      for (const { text, keys: possible } of patterns) {
        const taken = [...possible].filter((key) => bound.keys.has(key)).length;
        const expected = taken === possible.size ? 'all' : taken > 0 ? 'some' : 'none';
        assert.equal(
          share('topic', binding, { text, isPattern: true }),
          expected,
          `${bound.text} of ${text}`,
        );
      }
    }
  });
});
