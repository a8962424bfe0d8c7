import { maxJsonDepth } from '../../base/json/layout';
import { Problem } from '../../base/problem';

const maxValues = 2_000_000;

export class LimitProblem extends Problem {}

/** Counts the values of one body as a parser meets them. */
export class Limits {
  private values = 0;

  count(depth: number): void {
    if (depth > maxJsonDepth)
      throw new LimitProblem(`The body nests past the limit of ${maxJsonDepth} levels.`);
    if (++this.values > maxValues)
      throw new LimitProblem('The body has more than the limit of 2,000,000 values.');
  }
}
