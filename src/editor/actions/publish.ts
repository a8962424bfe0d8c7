import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { SavedSelection } from '../../actions/request';
import { savedFromFiles } from '../../actions/saved';
import { exchangeLabel, oneLine } from '../../base/wording';
import { diagnose } from '../../message/failure/diagnose';
import { replayToQueue, type Target } from '../../pipeline/target';
import type { CommandArgument } from '../commands/argument';
import type { Chosen } from '../common/selection';
import { Steps, type Option } from '../common/steps';
import { activeMessageDocument, isMessageDocument, parseDocument } from '../documents/parse';
import { chooseMessageFiles } from '../pickers/files';
import { pickTarget } from '../pickers/target';
import type { ActionDependencies } from './dependencies';
import { perform } from './perform';
import { savedFromChosen } from './selection';

async function fromDocument(uri: vscode.Uri): Promise<SavedSelection> {
  const saved = await parseDocument(uri);
  return { kind: 'saved', label: basename(uri.path), messages: () => [saved] };
}

async function resolveSaved(
  { currentSelection }: ActionDependencies,
  argument: CommandArgument,
): Promise<{ saved: SavedSelection; chosen?: Chosen }> {
  const uri =
    argument.kind === 'uris'
      ? argument.clicked
      : argument.kind === 'none'
        ? activeMessageDocument()
        : undefined;
  if (!uri) {
    const chosen =
      argument.kind === 'none'
        ? currentSelection.inActiveTable()
        : await currentSelection.fromArgument(argument);
    return {
      chosen,
      saved: chosen
        ? await savedFromChosen(chosen)
        : await savedFromFiles(await chooseMessageFiles('Publish Messages')),
    };
  }
  const uris = argument.kind === 'uris' ? argument.selected : [uri];
  const unsaved =
    uri.scheme !== 'file' ||
    vscode.workspace.textDocuments.some((each) => each.isDirty && each.uri.toString() === uri.toString());
  return {
    saved:
      uris.length === 1 && unsaved && isMessageDocument(uri)
        ? await fromDocument(uri)
        : await savedFromFiles(uris.map(({ fsPath }) => fsPath)),
  };
}

/** The targets that the messages themselves suggest, judging by the first. */
async function ownTargets(saved: SavedSelection): Promise<Option<Target>[]> {
  for await (const { message, hasRoute, source } of saved.messages()) {
    const recorded = `${exchangeLabel(message.exchange)}, key "${message.routingKey}"`;
    const origin = diagnose(message, source?.queue)?.origin;
    return [
      ...(hasRoute
        ? [
            {
              value: { kind: 'recorded' } as const,
              label: 'The Recorded Exchange',
              description: oneLine(recorded),
              icon: 'arrow-right',
            },
          ]
        : []),
      ...(origin
        ? [
            {
              value: replayToQueue,
              label: 'The Queue That Failed',
              description: origin.queue,
              icon: 'debug-restart',
            },
          ]
        : []),
    ];
  }
  return [];
}

export async function publish(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const { saved, chosen } = await resolveSaved(deps, argument);
  const suggested = await ownTargets(saved);
  const home = argument.kind === 'uris' ? deps.tabs.at(argument.clicked)?.list.ref : undefined;
  const { place, target } = await Steps.run('Publish Messages', async (steps) =>
    pickTarget(deps, steps, await deps.queuePicker.pickVhost(steps, home), suggested),
  );
  const to = { broker: await deps.connections.broker(place), target };
  await perform(deps, { request: { action: 'publish', selection: saved, to }, chosen, targetPlace: place });
}
