import { Problem } from '../../base/problem';
import { oneLine } from '../../base/wording';
import type { VhostRef } from '../../connections/refs';
import type { SavedMessage } from '../../files/input/saved-message';
import { facetsOf, fieldNames, valuesReader } from '../../message/filter/facets';
import { filterFor } from '../../message/filter/fields';
import type { Entry } from '../../sources/snapshot';
import type { Scope } from '../../webview/protocol';
import type { CommandArgument } from '../commands/argument';
import { Steps } from '../common/steps';
import { activeMessageDocument, parseDocument } from '../documents/parse';
import type { MessageTabs } from '../documents/tabs';
import type { MessagePicker } from '../pickers/messages';
import type { QueuePicker } from '../pickers/queue';
import type { LoaderDependencies } from '../state/message-loader';
import { tableSource, type SourceDependencies } from './sources';
import type { Tables } from './tables';

export interface AcrossDependencies extends SourceDependencies, LoaderDependencies {
  tables: Tables;
  tabs: MessageTabs;
  queuePicker: QueuePicker;
  messagePicker: MessagePicker;
}

type Subject = Pick<SavedMessage, 'message' | 'source'>;

const relatedTitle = 'Find Related Messages';

async function askScopes({ queuePicker }: AcrossDependencies, steps: Steps): Promise<Scope[]> {
  const place = await queuePicker.pickVhost(steps);
  const all = await steps.pick({
    placeholder: 'Which queues?',
    options: [
      { value: true, label: 'All Dead-Letter Queues', icon: 'warning' },
      { value: false, label: 'Choose Queues…', icon: 'checklist' },
    ],
  });
  if (all) return [place];
  const queues = await steps.pickMany({
    placeholder: 'Choose the queues',
    options: () => queuePicker.queueOptions(place),
  });
  return queues.sort().map((queue) => ({ ...place, queue }));
}

export async function inspectAll(deps: AcrossDependencies, argument: CommandArgument): Promise<void> {
  const places = (argument.kind === 'treeItem' ? argument.selected : undefined) ?? [argument.place];
  const given = places.flatMap(({ connection, vhost, queue }) =>
    connection === undefined
      ? []
      : (deps.queuePicker.givenQueue({ connection, vhost, queue }) ?? { connection, vhost }),
  );
  const scopes =
    given.length > 0 ? given : await Steps.run('Inspect All Dead Letters', (steps) => askScopes(deps, steps));
  await deps.tables.showSeveral(tableSource(deps, { kind: 'queues', scopes }));
}

const subjectOf = (entry: Entry): Subject => ({ message: entry.load(), source: entry.details.source });

async function findSubject(deps: AcrossDependencies, argument: CommandArgument): Promise<Subject> {
  const { tables, tabs, queuePicker, messagePicker } = deps;
  if (argument.kind === 'treeMessages') return subjectOf(argument.clicked.entry);
  const uri =
    argument.kind === 'uris' ? argument.clicked : argument.kind === 'none' && activeMessageDocument();
  if (uri) {
    const tab = tabs.at(uri);
    return tab ? subjectOf(tab.entry) : parseDocument(uri);
  }
  const menu = argument.kind === 'table' ? argument.menu : undefined;
  const table = tables.find(menu);
  const [entry] = table
    ? [table.entryOf(menu) ?? table.selection.entries()[0] ?? table.detail.entry]
    : (
        await Steps.run(relatedTitle, async (steps) =>
          messagePicker.pickMessages(steps, await queuePicker.pickQueue(steps, argument.place), 1),
        )
      ).entries;
  if (!entry) throw new Problem('Select a message first.');
  return subjectOf(entry);
}

/** The filter for a message's correlation id. Without one, the user picks another of its fields. */
function askFilter({ message, source }: Subject): Promise<string> | string {
  const { correlationId } = message.properties;
  if (correlationId) return filterFor('correlationId', correlationId);
  const facets = facetsOf(message, source?.queue);
  const isId = (field: string): number => Number(/(^|[._-])id$|[a-z]I[dD]$/.test(field));
  const options = [...new Set(fieldNames(facets.content()))]
    .sort((a, b) => isId(b) - isId(a))
    .flatMap((field) => {
      const [value] = valuesReader(field)(facets);
      return value ? { value: filterFor(field, value), label: field, description: oneLine(value) } : [];
    });
  if (options.length === 0)
    throw new Problem(
      'This message has no fields to search for. Use Inspect All Dead Letters, and filter for its text.',
    );
  const placeholder = 'This message has no correlation id. Choose a field to search for';
  return Steps.run(relatedTitle, (steps) => steps.pick({ placeholder, options, searchAll: true }));
}

/** The dead-letter queues of the message's virtual host, and its own queue if that is not one of them. */
async function scopesAround(deps: AcrossDependencies, { source }: Subject): Promise<Scope[]> {
  const { connection, vhost, queue } = source ?? {};
  if (connection === undefined || vhost === undefined || !deps.connections.has(connection))
    return Steps.run(relatedTitle, (steps) => askScopes(deps, steps));
  const place: VhostRef = { connection, vhost };
  const { rows } = await deps.queueLists.queues(place, 'shown');
  const isAmongThem = queue === undefined || rows.some((row) => row.name === queue && row.deadLetters);
  return isAmongThem ? [place] : [place, { ...place, queue }];
}

export async function findRelated(deps: AcrossDependencies, argument: CommandArgument): Promise<void> {
  const menu = argument.kind === 'table' ? argument.menu : undefined;
  const table = menu || argument.kind === 'none' ? deps.tables.find(menu) : undefined;
  const node = menu?.webviewSection === 'field' ? table?.detail.nodeAt(menu.line) : undefined;
  const subject = await findSubject(deps, argument);
  const filter = node?.field === undefined ? await askFilter(subject) : filterFor(node.field, node.value());
  if (table?.several) return table.filterBy(filter);
  const scopes = await scopesAround(deps, subject);
  await deps.tables.showSeveral(tableSource(deps, { kind: 'queues', scopes }), filter);
}
