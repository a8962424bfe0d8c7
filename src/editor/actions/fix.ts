import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { TimeSlice } from '../../base/time-slice';
import { count } from '../../base/wording';
import { compileFix } from '../../message/fix/apply';
import { deriveEdits } from '../../message/fix/derive';
import { describeEdit, type Edit } from '../../message/fix/edits';
import type { Entry } from '../../sources/snapshot';
import type { CommandArgument } from '../commands/argument';
import { withProgress } from '../common/progress';
import { allEntries, partsOf, type Chosen, type Selection } from '../common/selection';
import { Steps, type Option } from '../common/steps';
import { parseDocument } from '../documents/parse';
import { askEdit } from '../pickers/edits';
import { pickTarget } from '../pickers/target';
import type { EditorAction } from './action';
import type { ActionDependencies } from './dependencies';
import { otherEdits } from './edits';
import { ownTargets } from './own-targets';
import { confirmAndRun, perform } from './perform';
import { replayAction } from './replay';
import { actionTo, openSelection, withStreamRange } from './selection';

type Sending = 'replay' | 'move' | 'copy' | 'publish';

function waysToSend({ connections, messageLists }: ActionDependencies, picked: Selection): Option<Sending>[] {
  const lists =
    'all' in picked
      ? [messageLists.find(picked.all) ?? { ref: picked.all }]
      : partsOf(picked).map(({ list }) => list);
  const replay = { value: 'replay', label: 'Replay the Fixed Messages…', icon: 'debug-restart' } as const;
  const copy = {
    value: 'copy',
    label: 'Publish Fixed Copies…',
    description: 'the originals stay',
    icon: 'send',
  } as const;
  if (!lists[0]?.ref)
    return [{ value: 'publish', label: 'Publish the Fixed Messages…', icon: 'send' }, replay];
  if (!lists.some((list) => connections.canRemoveFrom(list))) return [copy];
  return [replay, { value: 'move', label: 'Move the Fixed Messages…', icon: 'arrow-right' }, copy];
}

/** A message cannot be changed in its queue, so a fix always comes with sending it somewhere. */
async function sendingAction(
  deps: ActionDependencies,
  steps: Steps,
  picked: Selection,
  how: Sending,
  edits: Edit[],
): Promise<EditorAction> {
  const open = await steps.once(async () => withStreamRange(await openSelection(deps, how, picked)));
  const place = open.ref ?? (await deps.queuePicker.pickVhost(steps));
  const { selection } = open;
  const own =
    selection.kind === 'saved' && how === 'publish'
      ? await steps.once(() => ownTargets(selection))
      : undefined;
  const action =
    how === 'replay'
      ? await replayAction(deps, open, place)
      : await actionTo(deps, open, await pickTarget(deps, steps, place, own?.options));
  return { ...action, request: { ...action.request, edits } };
}

export async function fix(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const action = await Steps.run('Fix Messages', async (steps) => {
    const picked = await deps.messagePicker.pickSelection(steps, argument);
    const entries =
      'all' in picked ? (deps.messageLists.find(picked.all)?.entries ?? []) : allEntries(picked);
    const edits: Edit[] = [];
    for (;;) {
      edits.push(await askEdit(steps, entries));
      const how = await steps.pick<Sending | undefined>({
        placeholder: `${edits.map(describeEdit).join(' ')} What next?`,
        options: [
          ...waysToSend(deps, picked),
          { value: undefined, label: 'Add Another Change…', icon: 'add' },
        ],
      });
      if (how) return sendingAction(deps, steps, picked, how, edits);
    }
  });
  await perform(deps, action);
}

function changedBy(edits: Edit[], entries: Entry[]): Promise<Entry[]> {
  const apply = compileFix(edits);
  return withProgress('Trying the change', async ({ signal }) => {
    const changed: Entry[] = [];
    const timeSlice = new TimeSlice(signal);
    for (const entry of entries) {
      if (apply(entry.load()).kind === 'changed') changed.push(entry);
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    return changed;
  });
}

/** The messages that an edit may be meant for, the narrowest first. */
async function scopesOf(edits: Edit[], { list, entries: shown }: Chosen): Promise<Option<Entry[]>[]> {
  const changed = await changedBy(edits, list.entries);
  if (changed.length === 0) throw new Problem(`The change fits none of the ${count(list.entries.length)}.`);
  const isShown = new Set(shown);
  const scope = (entries: Entry[], which: string, description?: string): Option<Entry[]> => ({
    value: entries,
    label: `The ${count(entries.length, 'Message')} ${which}`,
    description,
  });
  const whole = list.ref ? 'in the Queue' : 'in All';
  const changedOnPage = changed.filter((entry) => isShown.has(entry));
  return [
    ...(changedOnPage.length < changed.length ? [scope(changedOnPage, 'on the Page That It Changes')] : []),
    scope(changed, `${whole} That It Changes`),
    ...(changedOnPage.length < shown.length
      ? [
          scope(
            shown,
            shown.length < list.entries.length ? 'on the Page' : whole,
            'those that need no change are sent too',
          ),
        ]
      : []),
  ].filter(({ value }) => value.length > 0);
}

/** Makes the edit of one message's tab in the others that it fits. */
export async function applyToMatching(deps: ActionDependencies, argument: CommandArgument): Promise<void> {
  const { tabs, currentSelection } = deps;
  const uri = argument.kind === 'uris' ? argument.clicked : vscode.window.activeTextEditor?.document.uri;
  const tab = uri && tabs.at(uri);
  if (!tab) throw new Problem("Open one of a queue's messages and edit it first.");
  await tabs.takeUpBody(tab.uri);
  const edits = deriveEdits(tab.entry.load(), (await parseDocument(tab.uri)).message);
  if (edits.length === 0) throw new Problem('This message has no changes. Edit it first.');
  const shown = await currentSelection.matchingIn(tab.list);
  const scopes = await scopesOf(edits, shown);
  const action = await Steps.run('Apply This Change to All Matching', async (steps) => {
    const [only, another] = scopes;
    const entries =
      only && !another ? only.value : await steps.pick({ placeholder: 'Which messages?', options: scopes });
    const picked = { ...shown, entries };
    const how = await steps.pick({
      placeholder: `${edits.map(describeEdit).join(' ')} What next?`,
      options: waysToSend(deps, picked),
    });
    return sendingAction(deps, steps, picked, how, edits);
  });
  // The tab's edit is the change itself, so there is nothing to ask about it.
  const warning = await otherEdits(deps, action, tab);
  await confirmAndRun(deps, { ...action, warning, chosen: action.chosen && { ...action.chosen, tab } });
}
