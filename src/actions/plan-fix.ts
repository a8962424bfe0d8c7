import { count, formatNumber } from '../base/wording';
import type { SavedMessage } from '../files/input/saved-message';
import { compileFix } from '../message/fix/apply';
import { describeChange } from '../message/fix/diff';
import { checkEdit, describeEdit, type Edit } from '../message/fix/edits';
import type { Foreseen } from './forecast';
import type { Plan, PlannedFix } from './plan';

const maxSamples = 3;

/** Gives the messages as they would be sent, and counts into the plan what the edits do to them. */
export function planFix(
  plan: Plan,
  edits: Edit[],
  messages: AsyncIterable<SavedMessage> | Iterable<SavedMessage> | undefined,
): AsyncIterable<Foreseen> | undefined {
  edits.forEach(checkEdit);
  const fix = compileFix(edits);
  const planned: PlannedFix = (plan.fix = {
    edits: edits.map(describeEdit),
    changed: 0,
    same: 0,
    unfit: 0,
    samples: [],
  });
  async function* fixed(all: NonNullable<typeof messages>): AsyncGenerator<Foreseen> {
    for await (const saved of all) {
      const result = fix(saved.message);
      planned[result.kind]++;
      if (result.kind === 'changed' && planned.samples.length < maxSamples) {
        const position = saved.source?.position ?? planned.changed + planned.same + planned.unfit;
        planned.samples.push({ position, lines: describeChange(saved.message, result.message) });
      }
      if (result.kind === 'unfit') yield { ...saved, refusal: result.reason };
      else yield result.kind === 'same' ? saved : { ...saved, message: result.message };
    }
  }
  return messages && fixed(messages);
}

/** The edits, their counts and their samples, as paragraphs of lines. */
export function describeFix({ fix, count: total }: Plan): string[][] {
  if (!fix) return [];
  const { edits, changed, same, unfit, samples } = fix;
  const checked = changed + same + unfit;
  const counts = [
    `${count(changed)} will change`,
    same > 0 && `${formatNumber(same)} ${same === 1 ? 'needs' : 'need'} no change and will be sent too`,
    unfit > 0 && `${formatNumber(unfit)} cannot be fixed and will stay`,
  ].filter(Boolean);
  const scope = checked < total ? `Of the first ${formatNumber(checked)}, ` : '';
  return [
    [...edits, ...(checked > 0 ? [`${scope}${counts.join(', ')}.`] : [])],
    samples.flatMap(({ position, lines }) => lines.map((line) => `#${formatNumber(position)} ${line}`)),
  ];
}
