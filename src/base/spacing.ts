/** A text as its parts, with what comes before each. */
export type Spaced = [space: string, part: string][];

const lookAhead = 100;
const agreeing = 3;

/** How many parts to pass on each side until the two agree again. */
function distanceToAgreement(old: Spaced, from: number, edited: Spaced, at: number): [number, number] {
  const agree = (a: number, b: number): boolean => {
    for (let next = 0; next < agreeing; next++)
      if (old[a + next]?.[1] !== edited[b + next]?.[1]) return false;
    return true;
  };
  for (let both = 1; both <= lookAhead; both++)
    for (let left = 0; left <= both; left++)
      if (agree(from + left, at + both - left)) return [left, both - left];
  return [lookAhead, lookAhead];
}

/** Joins the edited parts with the spaces that they had before the edit. A new part keeps its own. */
export function withOldSpacing(old: Spaced, edited: Spaced): string {
  let result = '';
  for (let from = 0, at = 0; at < edited.length;) {
    const [dropped, added] =
      old[from]?.[1] === edited[at]?.[1] ? [1, 1] : distanceToAgreement(old, from, edited, at);
    for (const [index, [space, part]] of edited.slice(at, at + added).entries())
      result += (index < dropped ? (old[from + index]?.[0] ?? space) : space) + part;
    from += dropped;
    at += added;
  }
  return result;
}
