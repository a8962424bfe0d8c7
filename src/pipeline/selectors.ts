import { fingerprint, sketch } from '../message/fingerprint';
import type { Message } from '../message/message';

/** Decides, in queue order, which messages an action takes. */
export interface Selector {
  /** How many it is looking for, if it knows. */
  readonly wanted?: number;
  /** How deep they are likely to be. The read goes deeper only if they are not. */
  readonly depth?: number;
  takes(message: Message): boolean;
  /** True once no later message can be taken. */
  satisfied?(): boolean;
  /** Asked at the end of a read. True asks for another. */
  again?(): boolean | Promise<boolean>;
}

export const everything: Selector = { takes: () => true };

export function atMost(most: number, matches: (message: Message) => boolean): Selector {
  let taken = 0;
  return {
    depth: most,
    takes: (message) => matches(message) && ++taken > 0,
    satisfied: () => taken >= most,
  };
}

/** A message that the user chose in an earlier read. */
export interface Choice {
  fingerprint: string;
  sketch: number;
  position: number;
  /** How many identical messages were ahead of it. */
  twinsAhead: number;
}

interface Twins {
  /** Which of the identical messages are wanted, by their order. */
  wanted: Set<number>;
  seen: number;
  passedOver: boolean;
}

/** Finds chosen messages by fingerprint, as a multiset. One that has gone is never replaced by a neighbour. */
export function chosen(choices: Choice[]): Selector {
  const sketches = new Set(choices.map((choice) => choice.sketch));
  const byFingerprint = new Map<string, Twins>();
  for (const choice of choices) {
    const twins = byFingerprint.get(choice.fingerprint) ?? { wanted: new Set(), seen: 0, passedOver: false };
    let order = choice.twinsAhead;
    while (twins.wanted.has(order)) order++;
    byFingerprint.set(choice.fingerprint, twins);
    twins.wanted.add(order);
  }
  let left = choices.length;
  return {
    wanted: choices.length,
    depth: choices.reduce((deepest, { position }) => Math.max(deepest, position), 1),
    takes(message) {
      const twins = sketches.has(sketch(message.body)) ? byFingerprint.get(fingerprint(message)) : undefined;
      if (!twins) return false;
      const isWanted = twins.wanted.delete(twins.seen++);
      if (isWanted) left--;
      else twins.passedOver = true;
      return isWanted;
    },
    satisfied: () => left === 0,
    // Consumers take from the head, so if there are fewer twins now, the chosen one has moved up among them.
    again() {
      let worthwhile = false;
      for (const twins of byFingerprint.values()) {
        worthwhile ||= twins.wanted.size > 0 && twins.passedOver;
        const wanted = new Set(Array.from({ length: twins.wanted.size }, (_, order) => order));
        Object.assign(twins, { wanted, seen: 0, passedOver: false });
      }
      return worthwhile;
    },
  };
}
