import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { count } from '../../base/wording';
import type { QueueRef } from '../../connections/refs';
import type { MessageList } from '../../sources/message-list';
import { runQuery } from '../../sources/query';
import type { CommandArgument, ListedMessage } from '../commands/argument';
import { messageLabel } from '../common/message-label';
import { allEntries, type Chosen } from '../common/selection';
import type { Option } from '../common/steps';
import type { MessageTab } from '../documents/tab-files';
import type { MessageTabs } from '../documents/tabs';
import type { MessageLoader } from '../state/message-loader';
import type { Tables } from '../table/tables';
import type { TreeNode } from '../tree/nodes';

const fromTab = (tab: MessageTab): Chosen => ({ list: tab.list, entries: [tab.entry], tab });

const fromNodes = (list: MessageList, nodes: ListedMessage[]): Chosen => ({
  list,
  entries: nodes.map(({ entry }) => entry).sort((a, b) => a.position - b.position),
});

function optionFor(chosen: Chosen, label: string): Option<Chosen> {
  return {
    value: chosen,
    label,
    description: chosen.others ? count(chosen.others.length + 1, 'queue') : chosen.list.title,
    icon: 'mail',
  };
}

function selectedIn(place: string, chosen: Chosen | undefined): Option<Chosen>[] {
  if (!chosen) return [];
  const { length } = allEntries(chosen);
  return [
    optionFor(chosen, `The ${length === 1 ? 'Message' : count(length, 'Message')} Selected in the ${place}`),
  ];
}

/** Finds the messages that the user has already chosen, in the tree, a table or a tab. */
export class CurrentSelection {
  constructor(
    private readonly queuesView: vscode.TreeView<TreeNode>,
    private readonly tables: Tables,
    private readonly tabs: MessageTabs,
    private readonly loader: MessageLoader,
  ) {}

  /** The messages that a command was invoked on. A table's filter or group applies to the whole queue, so this may read it. */
  async fromArgument(argument: CommandArgument): Promise<Chosen | undefined> {
    switch (argument.kind) {
      case 'uris': {
        const tab = this.tabs.at(argument.clicked);
        return tab && fromTab(tab);
      }
      case 'table':
        return this.tables.selectionFor(argument.menu, (ref) => this.loader.readQueue(ref, Infinity));
      case 'treeMessages': {
        const { clicked, selected } = argument;
        if (selected.some(({ list }) => list !== clicked.list))
          throw new Problem('The selected messages are in different queues. Select messages of one queue.');
        return fromNodes(clicked.list, selected);
      }
      default:
        return undefined;
    }
  }

  /** The queue of a partly loaded table whose button was pressed with nothing selected and nothing filtered out. */
  wholeQueue(argument: CommandArgument): QueueRef | undefined {
    return argument.kind === 'table' ? this.tables.wholeQueueFor(argument.menu) : undefined;
  }

  /** All of a list's source, or what its page is narrowed to. A queue that is not wholly loaded is read. */
  async matchingIn(given: MessageList): Promise<Chosen> {
    const list = given.ref ? await this.loader.whole(given.ref) : given;
    const query = { filter: '', groupBy: 'cause', ...this.tables.queryOf(list), sort: undefined };
    const { rows, filterProblem } = await runQuery(list.entries, query, []);
    if (filterProblem) throw new Problem(filterProblem.text);
    return { list, entries: rows };
  }

  inActiveTable(): Chosen | undefined {
    return this.tables.activeSelection();
  }

  /** What is in front of the user, the likeliest first: a table's or the tree's selection, and the open message. */
  inView(): Option<Chosen>[] {
    const document = vscode.window.activeTextEditor?.document;
    const tab = document && this.tabs.at(document.uri);
    const selected = this.inTree();
    const open = tab ? [optionFor(fromTab(tab), `The Open Message, ${messageLabel(tab.entry)}`)] : [];
    const inTree = selectedIn('Sidebar', selected);
    const treeFirst = tab && selected?.entries.includes(tab.entry) && document.getText() === tab.originalText;
    return [
      ...selectedIn('Table', this.inActiveTable()),
      ...(treeFirst ? [...inTree, ...open] : [...open, ...inTree]),
    ];
  }

  /** Only two or more messages of one queue count: selecting a single one opens it, so it is offered as the open message. */
  private inTree(): Chosen | undefined {
    const { visible, selection } = this.queuesView;
    const nodes = visible ? selection.filter((node) => node.kind === 'message') : [];
    const [first, second] = nodes;
    const current = nodes.every(({ list, entry }) => list === first?.list && list.entries.includes(entry));
    return first && second && current ? fromNodes(first.list, nodes) : undefined;
  }
}
