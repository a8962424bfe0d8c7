import * as vscode from 'vscode';
import { verbs } from '../../actions/wording';
import { queueKey } from '../../connections/refs';
import { orCancel } from '../common/dialogs';
import { escapeLabel } from '../common/text';
import { showChanges } from '../documents/changes';
import { stem } from '../documents/parse';
import type { MessageTab } from '../documents/tabs';
import type { EditorAction } from './action';
import type { ActionDependencies } from './dependencies';
import { savedFromChosen, toSelection } from './selection';

/** The edited tabs of an action's messages. A tab may be from an earlier read, so its message is found by content. */
async function editedTabs(
  { tabs }: ActionDependencies,
  { ref, chosen }: EditorAction,
): Promise<MessageTab[]> {
  const isOfSource = ({ list }: MessageTab): boolean =>
    ref && list.ref ? queueKey(list.ref) === queueKey(ref) : list === chosen?.list;
  const isChosen = ({ entry }: MessageTab): boolean =>
    chosen?.entries.some((each) => each.sketch === entry.sketch && each.fingerprint === entry.fingerprint) ??
    true;
  return (await tabs.edited()).filter((tab) => isOfSource(tab) && isChosen(tab));
}

/** Asks, beside the diff, whether an action is to send an edited message or the original. */
export async function settleEdits(deps: ActionDependencies, action: EditorAction): Promise<EditorAction> {
  const { request, chosen } = action;
  const sends = request.to !== undefined || request.output !== undefined;
  // An action that began in a tab has taken that tab's text.
  if (sends && chosen?.tab) return action;
  const edited = await editedTabs(deps, action);
  const [tab] = edited;
  if (!tab) return action;
  const names = edited.map(({ uri }) => `"${stem(uri)}"`);
  const unedited = { ...action, warning: `The edits in ${names.join(', ')} are not used.` };
  if (!sends) return unedited;

  await showChanges(deps.tabs, tab.uri);
  const verb = verbs[request.action].name;
  const isAlone = chosen?.entries.length === 1;
  const withChanges = `${verb} ${isAlone ? '' : 'Only It '}with Changes…`;
  const others = names.length > 1 ? ` Also edited: ${names.slice(1).join(', ')}.` : '';
  // A dialog would cover the diff.
  const answer = await vscode.window.showWarningMessage(
    escapeLabel(`"${stem(tab.uri)}" has edits in its tab.${others}`),
    withChanges,
    `${verb} ${isAlone ? '' : 'All '}without Changes…`,
  );
  if (orCancel(answer) !== withChanges) return unedited;
  const inTab = { list: tab.list, entries: [tab.entry], tab };
  const selection =
    request.selection.kind === 'saved'
      ? await savedFromChosen(inTab)
      : await toSelection(deps, request.action, inTab);
  return { ...action, chosen: inTab, request: { ...request, selection } };
}
