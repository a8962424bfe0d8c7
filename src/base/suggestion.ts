import { distance } from 'fastest-levenshtein';

const bare = (name: string): string => name.toLowerCase().replace(/[^a-z0-9]/g, '');

/** A sentence that offers the known name that `name` may be a misspelling of, or else all of them. */
export function suggestion(name: string, known: readonly string[]): string {
  const typed = bare(name.slice(0, 60));
  const [near] = known
    .map((other) => ({ other, edits: distance(bare(other), typed) }))
    .filter(({ edits }) => edits <= Math.min(2, typed.length / 2))
    .sort((a, b) => a.edits - b.edits);
  return near ? `Did you mean "${near.other}"?` : `Use one of: ${known.join(', ')}.`;
}
