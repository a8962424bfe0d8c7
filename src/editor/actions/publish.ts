import { basename } from 'node:path';
import * as vscode from 'vscode';
import type { SavedSelection } from '../../actions/request';
import { savedFromFiles } from '../../actions/saved';
import type { CommandArgument } from '../commands/argument';
import type { Chosen } from '../common/selection';
import { Steps } from '../common/steps';
import { isMessageDocument, parseDocument } from '../documents/parse';
import { chooseMessageFiles } from '../pickers/files';
import { pickTarget, type PublishTarget } from '../pickers/target';
import type { ActionDependencies } from './dependencies';
import { askAboutEdits } from './edits';
import { ownTargets, type OwnTargets } from './own-targets';
import { confirmAndRun } from './perform';
import { savedFromChosen } from './selection';

async function fromDocument(uri: vscode.Uri): Promise<SavedSelection> {
  const saved = await parseDocument(uri);
  return { kind: 'saved', label: basename(uri.path), messages: () => [saved] };
}

async function resolveSaved(
  { currentSelection, tabs }: ActionDependencies,
  argument: CommandArgument,
): Promise<{ saved: SavedSelection; chosen?: Chosen }> {
  const active = argument.kind === 'none' ? vscode.window.activeTextEditor?.document.uri : undefined;
  const uri = argument.kind === 'uris' ? argument.clicked : active;
  const tab = uri && tabs.at(uri);
  if (tab) {
    const chosen = { list: tab.list, entries: [tab.entry], tab };
    return { chosen, saved: savedFromChosen(chosen) };
  }
  if (!uri || (active && !isMessageDocument(active))) {
    const chosen =
      argument.kind === 'none'
        ? currentSelection.inActiveTable()
        : await currentSelection.fromArgument(argument);
    return {
      chosen,
      saved: chosen
        ? savedFromChosen(chosen)
        : await savedFromFiles(await chooseMessageFiles('Publish Messages')),
    };
  }
  await tabs.takeUpBody(uri);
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

/** A new message's own target, unless it names a connection that this user does not have. */
function addressedTarget(
  { connections }: ActionDependencies,
  { addressedTo }: OwnTargets,
): PublishTarget | undefined {
  if (!addressedTo || !connections.has(addressedTo.connection)) return undefined;
  const { connection, vhost = connections.get(connection).endpoint.vhost } = addressedTo;
  return { place: { connection, vhost }, target: { kind: 'recorded' } };
}

export async function publish(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const given = await resolveSaved(deps, argument);
  // Before the target is asked for, as an edit may change which ones the message suggests.
  const { edit, warning } = await askAboutEdits(deps, 'publish', given);
  const selection = edit ? savedFromChosen(edit.chosen, edit.message) : given.saved;
  const own = await ownTargets(selection);
  const { place, target } =
    addressedTarget(deps, own) ??
    (await Steps.run('Publish Messages', async (steps) =>
      pickTarget(
        deps,
        steps,
        await deps.queuePicker.pickVhost(steps, given.chosen?.tab?.list.ref),
        own.options,
      ),
    ));
  const to = { broker: await deps.connections.broker(place), target };
  await confirmAndRun(deps, {
    request: { action: 'publish', selection, to },
    // The messages of several queues are one saved selection here.
    chosen: given.chosen && { ...given.chosen, others: undefined },
    targetPlace: place,
    warning,
  });
}
