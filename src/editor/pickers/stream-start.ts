import { Problem } from '../../base/problem';
import type { StreamStart } from '../../broker/reading/reader';
import { Steps } from '../common/steps';

export function askStreamStart(queue: string): Promise<StreamStart> {
  return Steps.run('Read Stream', async (steps) => {
    const kind = await steps.pick({
      placeholder: `Where in "${queue}" should reading start?`,
      options: [
        { value: 'last', label: 'The Latest Messages' },
        { value: 'first', label: 'The Start' },
        { value: 'offset', label: 'An Offset…' },
        { value: 'time', label: 'A Time…' },
      ] as const satisfies object[],
    });
    if (kind === 'last' || kind === 'first') return kind;
    const [prompt, pattern, read] =
      kind === 'offset'
        ? ['The offset, a whole number from 0.', /^\d{1,15}$/, Number]
        : ['The local time, such as 2026-01-31 14:00.', /^\d{4}-\d\d-\d\d[ T]\d\d:\d\d/, Date.parse];
    const check = (text: string): undefined => {
      if (!pattern.test(text) || Number.isNaN(read(text))) throw new Problem(prompt);
    };
    const value = read(await steps.input({ prompt, check }));
    return kind === 'offset' ? { offset: value } : { time: value };
  });
}
