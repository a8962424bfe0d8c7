import * as vscode from 'vscode';
import type { Plan } from '../../actions/plan';
import type { ActionName, Request, SavedSelection, Selection } from '../../actions/request';
import { savedFromEntries } from '../../actions/saved';
import { Problem } from '../../base/problem';
import { count } from '../../base/wording';
import type { QueueRef } from '../../connections/refs';
import type { Message } from '../../message/message';
import { allEntries, ledBy, partsOf, type Chosen, type Selection as Picked } from '../common/selection';
import { Steps } from '../common/steps';
import { askStreamStart } from '../pickers/stream-start';
import type { PublishTarget } from '../pickers/target';
import type { EditorAction } from './action';
import type { ActionDependencies } from './dependencies';
import { planInEditor } from './planning';

/** What the user picked, in the form that a request takes, and where it is shown. */
export interface OpenSelection {
  selection: Selection;
  /** Absent for messages that are not in a queue. */
  ref?: QueueRef;
  chosen?: Chosen;
  /** The plan of taking the messages, before a target is known. */
  draft: Plan;
}

export function savedFromChosen(chosen: Chosen, edited?: Message): SavedSelection {
  const { list, others } = chosen;
  const warnings = list.problem ? [`${list.title} was not read to its end.`] : [];
  return {
    ...savedFromEntries(others ? count(others.length + 1, 'queue') : list.title, allEntries(chosen), edited),
    warnings,
  };
}

/** @param edited What is sent in place of the one chosen message. */
export async function toSelection(
  { connections }: ActionDependencies,
  picked: Picked,
  edited?: Message,
): Promise<Selection> {
  if ('all' in picked)
    return { kind: 'queue', broker: await connections.broker(picked.all), queue: picked.all.queue };
  const { list, entries, tab } = picked;
  if (!list.ref) return savedFromChosen(picked, edited);
  return {
    kind: 'chosen',
    broker: await connections.broker(list.ref),
    queue: list.ref.queue,
    readFrom: tab ? tab.queue?.address : list.address,
    snapshot: list.snapshot,
    entries,
    edited,
  };
}

async function openFirst(
  deps: ActionDependencies,
  action: ActionName,
  picked: Picked,
): Promise<OpenSelection> {
  const selection = await toSelection(deps, picked);
  const draft = await planInEditor(deps, { action, selection });
  return 'all' in picked
    ? { selection, draft, ref: picked.all }
    : { selection, draft, ref: picked.list.ref, chosen: picked };
}

/**
 * Fails early for what the action could not do, so that the user is not asked in vain. Of several queues, it opens the
 * first that allows the action, and `chosen` carries the others along.
 */
export async function openSelection(
  deps: ActionDependencies,
  action: ActionName,
  picked: Picked,
): Promise<OpenSelection> {
  const candidates = 'all' in picked ? [picked] : partsOf(picked).map(({ list }) => ledBy(picked, list));
  const failures: unknown[] = [];
  for (const candidate of candidates) {
    try {
      return await openFirst(deps, action, candidate);
    } catch (error) {
      if (error instanceof vscode.CancellationError) throw error;
      failures.push(error);
    }
  }
  throw failures[0];
}

export function checkCount(text: string): undefined {
  if (!/^\s*[1-9]\d*\s*$/.test(text)) throw new Problem('Type a whole number from 1.');
}

/** For all of a stream, asks where to start. */
export async function withStreamRange(open: OpenSelection): Promise<OpenSelection> {
  const { selection, draft } = open;
  if (draft.source.type !== 'stream' || selection.kind !== 'queue') return open;
  const streamStart = await askStreamStart(selection.queue);
  let { limit } = selection;
  if (streamStart === 'last') {
    const question = { prompt: 'How many of the latest messages?', value: '1000', check: checkCount };
    limit ??= Number(await Steps.run('Read Stream', (steps) => steps.input(question)));
  }
  return { ...open, selection: { ...selection, streamStart, limit } };
}

/** The action that takes these messages, with the rest of its request. */
export function actionOn(
  { selection, ref, chosen, draft }: OpenSelection,
  more: Omit<Request, 'action' | 'selection'> = {},
): EditorAction {
  return { request: { action: draft.action, selection, ...more }, ref, chosen, ready: draft.source.ready };
}

/** The action that publishes these messages. */
export async function actionTo(
  { connections }: ActionDependencies,
  open: OpenSelection,
  { place, target }: PublishTarget,
): Promise<EditorAction> {
  return {
    ...actionOn(open, { to: { broker: await connections.broker(place), target } }),
    targetPlace: place,
  };
}
