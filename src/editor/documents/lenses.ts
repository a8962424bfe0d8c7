import * as vscode from 'vscode';
import { parseMessageFile } from '../../files/format/read';
import { diagnose } from '../../message/failure/diagnose';
import type { Failure } from '../../message/failure/failure';
import { id, type CommandName } from '../common/ids';
import type { Connections } from '../connections/connections';
import type { MessageTabs } from './tabs';

const maxDiagnosedLength = 2 ** 20;
/** Bytes of no known format, or Protobuf, which may have been read as the wrong type. */
const mayBeProtobuf = /"bodyEncoding":\s*\{\s*"format":\s*"(protobuf"|base64"(?![^}]*"The body is (?!not )))/;

function failureIn(text: string): Failure | undefined {
  try {
    const saved = text.length > maxDiagnosedLength ? undefined : parseMessageFile(text);
    return saved && diagnose(saved.message, saved.source?.queue);
  } catch {
    // A document is often invalid while it is being typed, and the JSON schema already shows where.
    return undefined;
  }
}

export function lensesFor(
  tabs: MessageTabs,
  connections: Connections,
  document: vscode.TextDocument,
): vscode.CodeLens[] {
  const tab = tabs.at(document.uri);
  const text = document.getText();
  const edited = tab !== undefined && text !== tab.originalText;
  const failure = failureIn(text);
  const replayable = tab && connections.canRemoveFrom(tab.list) && tab.entry.summary.origin !== '';
  const lenses: [wanted: unknown, title: string, command: CommandName][] = [
    [replayable, edited ? 'Replay with Changes…' : 'Replay…', 'replay'],
    [edited, 'Show Changes', 'showChanges'],
    [true, 'Publish…', 'publish'],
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
