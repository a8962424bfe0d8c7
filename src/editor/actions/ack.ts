import { readRulesFile } from '../../files/rules';
import type { AckRule } from '../../message/rules';
import type { CommandArgument } from '../commands/argument';
import { chooseFiles } from '../common/dialogs';
import type { Selection } from '../common/selection';
import { Steps } from '../common/steps';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { restoreEntry } from './restore';
import { actionOn, openSelection } from './selection';

async function ackSelection(deps: ActionDependencies, picked: Selection, rules?: AckRule[]): Promise<void> {
  const action = actionOn(await openSelection(deps, 'ack', picked), { rules });
  await perform(deps, {
    ...action,
    closing(outcomes) {
      const ids = outcomes.flatMap(({ historyId, done }) => (done > 0 ? (historyId ?? []) : []));
      const undo = async (): Promise<void> => {
        // One that is cancelled or fails must not keep the other queues from being restored.
        for (const id of ids)
          await restoreEntry(deps, id, false).catch((error: unknown) => deps.notifier.problem(error));
      };
      return { buttons: ids.length > 0 ? [{ title: 'Undo', run: undo }] : [] };
    },
  });
}

export async function ack(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  await ackSelection(
    deps,
    await Steps.run('Ack Messages', (steps) => deps.messagePicker.pickSelection(steps, argument)),
  );
}

export async function ackByRules(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const title = 'Ack Messages Matching Rules';
  const ref = await Steps.run(title, (steps) => deps.queuePicker.pickQueue(steps, argument.place));
  await openSelection(deps, 'ack', { all: ref });
  const [path] =
    argument.kind === 'uris'
      ? [argument.clicked.fsPath]
      : await chooseFiles({ title, openLabel: 'Use Rules', filters: { JSON: ['json', 'jsonc'] } });
  const rules = await readRulesFile(path);
  const list = await deps.loader.readQueue(ref, Infinity);
  await ackSelection(deps, { list, entries: list.entries }, rules);
}

export async function purge(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const all = await Steps.run('Purge Queue', (steps) => deps.queuePicker.pickQueue(steps, argument.place));
  await perform(deps, actionOn(await openSelection(deps, 'purge', { all })));
}
