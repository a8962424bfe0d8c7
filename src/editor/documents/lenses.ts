import * as vscode from 'vscode';
import { nameRoute } from '../../actions/wording';
import { parseMessageFile } from '../../files/format/read';
import type { SavedMessage } from '../../files/input/saved-message';
import { diagnose } from '../../message/failure/diagnose';
import { id, type CommandName } from '../common/ids';
import { escapeLabel } from '../common/text';
import type { Connections } from '../connections/connections';
import { notKeptText } from './tab-files';
import type { MessageTabs } from './tabs';

const maxDiagnosedLength = 2 ** 20;
/** Bytes of no known format, or Protobuf, which may have been read as the wrong type. */
const mayBeProtobuf = /"bodyEncoding":\s*\{\s*"format":\s*"(protobuf"|base64"(?![^}]*"The body is (?!not )))/;

function messageIn(text: string): SavedMessage | undefined {
  try {
    return text.length > maxDiagnosedLength ? undefined : parseMessageFile(text);
  } catch {
    // A document is often invalid while it is being typed, and the JSON schema already shows where.
    return undefined;
  }
}

function publishTitle(connections: Connections, saved: SavedMessage | undefined): string {
  if (!saved?.target || !saved.hasRoute || !connections.has(saved.target.connection)) return 'Publish…';
  return escapeLabel(`Publish to ${nameRoute(saved.message)} on ${saved.target.connection}…`);
}

export function lensesFor(
  tabs: MessageTabs,
  connections: Connections,
  document: vscode.TextDocument,
): vscode.CodeLens[] {
  const tab = tabs.at(document.uri);
  const text = document.getText();
  if (text === notKeptText) return [];
  const edited = tab !== undefined && text !== tab.originalText;
  const saved = messageIn(text);
  const failure = saved && diagnose(saved.message, saved.source?.queue);
  const replayable = tab && tabs.canRemove(tab) && tab.entry.summary.origin !== '';
  const lenses: [wanted: unknown, title: string, command: CommandName][] = [
    [replayable, edited ? 'Replay with Changes…' : 'Replay…', 'replay'],
    [edited, 'Show Changes', 'showChanges'],
    [edited, 'Apply This Change to All Matching…', 'applyToMatching'],
    [true, publishTitle(connections, saved), 'publish'],
    [true, 'Open Body', 'openBody'],
    [mayBeProtobuf.test(text), 'Choose Protobuf Type…', 'chooseProtobufType'],
    [failure?.stackTrace, 'Open Stack Trace', 'openStackTrace'],
  ];
  return lenses
    .filter(([wanted]) => wanted)
    .map(
      ([, title, command]) =>
        new vscode.CodeLens(new vscode.Range(0, 0, 0, 0), {
          title,
          command: id(command),
          arguments: [document.uri],
        }),
    );
}
