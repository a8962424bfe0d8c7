import * as vscode from 'vscode';
import type { ActionName } from '../../actions/request';
import { verbs } from '../../actions/wording';
import { queueKey } from '../../connections/refs';
import type { Message } from '../../message/message';
import { orCancel } from '../common/dialogs';
import { partsOf, type Chosen } from '../common/selection';
import { escapeLabel } from '../common/text';
import { isShowingChanges, showChanges } from '../documents/changes';
import { parseDocument, stem } from '../documents/parse';
import type { MessageTab } from '../documents/tab-files';
import { partOf } from './across/parts';
import type { EditorAction } from './action';
import type { ActionDependencies } from './dependencies';
import type { Shown } from './run';
import { toSelection } from './selection';

interface EditChoice {
  /** Set if the action is to take only this message, as it was edited. */
  edit?: { chosen: Chosen; message: Message };
  /** Names the edits that are not used. */
  warning?: string;
}

/** The edited tabs of an action's messages. A tab may be from an earlier read, so its message is found by content. */
async function editedTabs(
  { tabs }: ActionDependencies,
  { chosen, ref = chosen?.list.ref }: Shown,
): Promise<MessageTab[]> {
  const isOfSource = ({ list }: MessageTab): boolean =>
    list.ref
      ? ref !== undefined && queueKey(list.ref) === queueKey(ref)
      : !ref && list.title === chosen?.list.title;
  const isChosen = ({ entry }: MessageTab): boolean =>
    chosen?.entries.some((each) => each.sketch === entry.sketch && each.fingerprint === entry.fingerprint) ??
    true;
  return (await tabs.edited())
    .filter((tab) => isOfSource(tab) && isChosen(tab))
    .sort((a, b) => Number(b === chosen?.tab) - Number(a === chosen?.tab));
}

async function allEditedTabs(deps: ActionDependencies, shown: Shown): Promise<MessageTab[]> {
  if (!shown.chosen?.others) return editedTabs(deps, shown);
  return (await Promise.all(partsOf(shown.chosen).map((chosen) => editedTabs(deps, { chosen })))).flat();
}

const unused = (edited: MessageTab[]): string =>
  `The edits in ${edited.map(({ uri }) => `"${stem(uri)}"`).join(', ')} are not used.`;

/** For an action that makes one tab's edit in all its messages: names the other tabs' edits. */
export async function otherEdits(
  deps: ActionDependencies,
  shown: Shown,
  used: MessageTab,
): Promise<string | undefined> {
  const others = (await allEditedTabs(deps, shown)).filter((tab) => tab !== used);
  return others.length > 0 ? unused(others) : undefined;
}

/** Asks, beside the diff, whether an action is to send an edited message or the original. */
export async function askAboutEdits(
  deps: ActionDependencies,
  action: ActionName,
  shown: Shown,
): Promise<EditChoice> {
  const edited = await allEditedTabs(deps, shown);
  const [tab] = edited;
  if (!tab) return {};
  const names = edited.map(({ uri }) => `"${stem(uri)}"`);
  const unedited = { warning: unused(edited) };
  if (action === 'ack' || action === 'purge') return unedited;

  // Whoever starts from the diff has read it.
  if (shown.chosen?.tab !== tab || !isShowingChanges(tab)) {
    await showChanges(deps.tabs, tab.uri);
    const verb = verbs[action].name;
    const isAlone = shown.chosen?.entries.length === 1 && !shown.chosen.others;
    const withChanges = `${verb} ${isAlone ? '' : 'Only It '}with Changes…`;
    const others = names.length > 1 ? ` Also edited: ${names.slice(1).join(', ')}.` : '';
    // A dialog would cover the diff.
    const answer = await vscode.window.showWarningMessage(
      escapeLabel(`"${stem(tab.uri)}" has edits in its tab.${others}`),
      withChanges,
      `${verb} ${isAlone ? '' : 'All '}without Changes…`,
    );
    if (orCancel(answer) !== withChanges) return unedited;
  }
  await deps.tabs.takeUpBody(tab.uri);
  const { message } = await parseDocument(tab.uri);
  return { edit: { chosen: { list: tab.list, entries: [tab.entry], tab }, message } };
}

/** The action with the edit that the user wants sent, or with a warning of those that are not. */
export async function settleEdits(deps: ActionDependencies, action: EditorAction): Promise<EditorAction> {
  const { request } = action;
  const { edit, warning } = await askAboutEdits(deps, request.action, action);
  // A tab whose edit was declined must stay open.
  if (!edit)
    return {
      ...action,
      warning,
      chosen: action.chosen && { ...action.chosen, tab: warning ? undefined : action.chosen.tab },
    };
  const { chosen } = edit;
  const alone = {
    ...action,
    chosen,
    request: { ...request, selection: await toSelection(deps, chosen, edit.message) },
  };
  const { ref } = chosen.list;
  if (!action.chosen?.others || !ref) return alone;
  // The request was made for the first of several queues.
  const { request: own, targetPlace } = await partOf(deps, action, chosen, ref);
  return { ...alone, ref, targetPlace, request: { ...own, selection: alone.request.selection } };
}
