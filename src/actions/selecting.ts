import { diagnose } from '../message/failure/diagnose';
import { facetsOf } from '../message/filter/facets';
import type { Message } from '../message/message';
import { atMost, chosen, everything, type Selector } from '../pipeline/selectors';
import type { ChosenSelection, QueueSelection } from './request';

/** The selector that finds a selection in its queue. Planning and the run use the same one. */
export async function selectorFor(
  selection: QueueSelection | ChosenSelection,
  tryOne = false,
): Promise<Selector> {
  if (selection.kind === 'chosen') return chosen(await selection.snapshot.choices(selection.entries));
  const { filter, queue } = selection;
  const matches = (message: Message): boolean => !filter || filter(facetsOf(message, queue));
  if (tryOne)
    return atMost(1, (message) => matches(message) && diagnose(message, queue)?.origin !== undefined);
  return filter ? { takes: matches } : everything;
}
