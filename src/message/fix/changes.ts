import type { Message } from '../message';
import { headersValue, isCommonplace, propertiesValue, type Value } from './values';

interface Place {
  path: string;
  /** The path without its indexes, which leads through every item. */
  anyItem: string;
}

/** One difference. It has no `before` if it is an addition, and no `after` if it is a removal. */
export interface Change extends Place {
  before?: Value;
  after?: Value;
  /** The new name and path, if that is all that differs. */
  to?: { name: string; path: string };
}

type Member = [name: string, value: Value];

const within = ({ path, anyItem }: Place, name: string): Place => ({
  path: `${path}.${name}`,
  anyItem: `${anyItem}.${name}`,
});

/** Pairs members by name, a repeated one in order, and then finds those that were renamed. */
function pairs(before: Member[], after: Member[], isOrdered: boolean): Map<Member, Member> {
  const byName = new Map<string, Member[]>();
  for (const member of after) byName.set(member[0], [...(byName.get(member[0]) ?? []), member]);
  const paired = new Map<Member, Member>();
  for (const member of before) {
    const partner = byName.get(member[0])?.shift();
    if (partner) paired.set(member, partner);
  }
  const added = new Set([...byName.values()].flat());
  const pairBy = (fits: (old: Member, at: number, fresh: Member) => boolean): void => {
    for (const [at, old] of before.entries()) {
      const [partner, second] = paired.has(old) ? [] : [...added].filter((fresh) => fits(old, at, fresh));
      if (partner && !second && added.delete(partner)) paired.set(old, partner);
    }
  };
  pairBy((old, at, fresh) => after[at] === fresh && old[1].json === fresh[1].json);
  pairBy((old, _at, fresh) => old[1].json === fresh[1].json && !isCommonplace(old[1].json));
  // Taken as a removal and an addition, a new name and value would give every message this one's value.
  if (isOrdered) pairBy((old, at, fresh) => after[at] === fresh && old[1].type === fresh[1].type);
  return paired;
}

function memberChanges(place: Place, before: Member[], after: Member[], isOrdered: boolean): Change[] {
  const paired = pairs(before, after, isOrdered);
  const kept = new Set(paired.values());
  return [
    ...before.flatMap((member): Change[] => {
      const [name, value] = member;
      const [to, fresh] = paired.get(member) ?? [];
      if (to === undefined || !fresh) return [{ ...within(place, name), before: value }];
      const now = within(place, to);
      const renamed = {
        ...within(place, name),
        before: value,
        after: value,
        to: { name: to, path: now.path },
      };
      return [...(to === name ? [] : [renamed]), ...changesAt(now, value, fresh)];
    }),
    ...after
      .filter((each) => !kept.has(each))
      .map(([name, value]) => ({ ...within(place, name), after: value })),
  ];
}

function changesAt(place: Place, before: Value, after: Value): Change[] {
  if (before.json === after.json) return [];
  const [old, fresh] = [before.parts?.(), after.parts?.()];
  // Once an array's length differs, it cannot be told which item is which.
  if (!old || old.shape !== fresh?.shape || (old.isArray && old.entries.length !== fresh.entries.length))
    return [{ ...place, before, after }];
  if (!old.isArray) return memberChanges(place, old.entries, fresh.entries, old.shape !== 'properties');
  return old.entries.flatMap(([index, item], at) =>
    changesAt({ ...place, path: `${place.path}.${index}` }, item, fresh.entries[at]?.[1] ?? item),
  );
}

/** The order of members is no difference. */
export const changesIn = (scope: string, before: Value, after: Value): Change[] =>
  changesAt({ path: scope, anyItem: scope }, before, after);

/** In the headers and the properties, without the broker's counters. */
export const envelopeChanges = (before: Message, after: Message): Change[] => [
  ...changesIn('headers', headersValue(before), headersValue(after)),
  ...changesIn('properties', propertiesValue(before), propertiesValue(after)),
];
