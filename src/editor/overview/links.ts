import * as vscode from 'vscode';
import { describeError, Problem } from '../../base/problem';
import type { VhostRef } from '../../connections/refs';
import type { Part } from '../../topology/overview/trace';
import type { ExchangeRef, FromOverview, Trouble } from '../../webview/overview/protocol';
import { id } from '../common/ids';
import { remedies } from '../common/notifier';
import { Steps } from '../common/steps';

/** The argument that a command gets from an exchange in the sidebar. */
export function exchangeNode({ connection, vhost, exchange }: ExchangeRef): object {
  return { kind: 'exchange', connection, vhost, info: { name: exchange } };
}

export function troubleOf(error: unknown): Trouble {
  const remedy = error instanceof Problem ? error.details.remedy : undefined;
  // Both pages have their own Refresh.
  const button = remedy && remedy !== 'retry' ? { title: remedies[remedy][0], remedy } : undefined;
  return { text: describeError(error), button };
}

function pickPart(parts: Part[]): Promise<Part> {
  const options = parts.map((part) => ({
    value: part,
    label: part.name,
    icon: part.kind === 'queue' ? 'inbox' : 'git-merge',
  }));
  return Steps.run('Open', (steps) => steps.pick({ placeholder: 'Choose a queue or an exchange', options }));
}

/** Handles the messages with which a page leads elsewhere. */
export async function followLink({ connection, vhost }: VhostRef, message: FromOverview): Promise<void> {
  const { executeCommand } = vscode.commands;
  if (message.type === 'overviewRemedy')
    await executeCommand(id(remedies[message.remedy][1]), { connection });
  if (message.type !== 'overviewOpen') return;
  const [first, second] = message.parts;
  const { kind, name } = first && !second ? first : await pickPart(message.parts);
  if (kind === 'queue') await executeCommand(id('openQueue'), { connection, vhost, queue: name });
  else await executeCommand(id('openExchange'), exchangeNode({ connection, vhost, exchange: name }));
}
