import { createHash } from 'node:crypto';

/** Random choices. The same seed gives the same ones. */
export class Dice {
  private thrown = 0;

  constructor(private readonly seed: number | string) {}

  between(lowest: number, highest: number): number {
    const digest = createHash('sha256').update(`${this.seed}:${this.thrown++}`).digest();
    return lowest + (digest.readUInt32BE() % (highest - lowest + 1));
  }

  chance(percent: number): boolean {
    return this.between(1, 100) <= percent;
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[this.between(0, choices.length - 1)] as T;
  }

  /** Different ones, in a random order. */
  several<T>(choices: readonly T[], count: number): T[] {
    const left = [...choices];
    return Array.from({ length: count }, () => left.splice(this.between(0, left.length - 1), 1)).flat();
  }

  times<T>(lowest: number, highest: number, make: (index: number) => T): T[] {
    return Array.from({ length: this.between(lowest, highest) }, (_, index) => make(index));
  }
}
