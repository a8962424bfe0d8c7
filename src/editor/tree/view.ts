import * as vscode from 'vscode';
import { count } from '../../base/wording';
import { queueKey, vhostKey, type QueueRef, type VhostRef } from '../../connections/refs';
import type { MessageList } from '../../sources/message-list';
import { setContext } from '../common/context-keys';
import { prefix } from '../common/ids';
import type { Notifier } from '../common/notifier';
import { setting } from '../common/settings';
import { spoken } from '../common/text';
import type { GrowthNotifier } from '../state/growth-notifier';
import { childrenOf, failureNodes, type TreeData } from './children';
import { DrawnTree } from './drawn-tree';
import { productionColor, productionScheme, treeItem } from './items';
import type { TreeNode } from './nodes';
import { OfferedConnections } from './offers';
import { ShownCounts } from './shown-counts';

/** The Queues view: its data, its badge, and its polling. */
export class QueueTree implements vscode.TreeDataProvider<TreeNode> {
  private readonly drawn = new DrawnTree<TreeNode>({
    childrenOf: (parent) => this.list(parent),
    itemOf: (node) => spoken(treeItem(this.data.connections, this.data.messageLists, node)),
  });
  readonly onDidChangeTreeData = this.drawn.onDidChange;
  private readonly shownCounts = new ShownCounts();
  private readonly pinnedDeadLetters = new Map<string, number>();
  private readonly logged = new WeakSet<object>();
  private readonly offered: OfferedConnections;
  private timer: NodeJS.Timeout | undefined;

  constructor(
    private readonly view: vscode.TreeView<TreeNode>,
    private readonly data: TreeData,
    private readonly notifier: Notifier,
    private readonly growth: GrowthNotifier,
    subscriptions: vscode.Disposable[],
  ) {
    const { queueLists, messageLists, connections } = data;
    this.offered = new OfferedConnections(connections, () => this.drawn.reset());
    subscriptions.push(
      { dispose: () => clearInterval(this.timer) },
      this.view.onDidChangeVisibility(() => {
        this.schedulePolling();
        this.refreshOffers();
      }),
      vscode.workspace.onDidChangeConfiguration(
        (event) => event.affectsConfiguration(prefix) && this.schedulePolling(),
      ),
      connections.onDidChange(() => {
        this.countBadge();
        this.drawn.reset();
      }),
      queueLists.onDidChange(() => {
        this.showFilter();
        this.drawn.update();
      }),
      messageLists.onDidChange((list) => list.ref && !list.loading && this.drawn.update()),
      vscode.window.registerFileDecorationProvider({
        provideFileDecoration: (uri) =>
          uri.scheme === productionScheme ? { color: productionColor } : undefined,
      }),
    );
    this.schedulePolling();
  }

  getTreeItem(node: TreeNode): vscode.TreeItem {
    return this.drawn.drawItem(node);
  }

  getParent(node: TreeNode): TreeNode | undefined {
    return node.parent;
  }

  async getChildren(parent?: TreeNode): Promise<TreeNode[]> {
    if (parent) return this.drawn.drawChildren(parent);
    const { all } = this.data.connections;
    if (all.length === 0) return this.drawn.drawRoots(this.offered.list());
    return this.drawn.drawRoots(all.map(({ name }) => ({ kind: 'connection', connection: name })));
  }

  /** Looks through the workspace again, if the view is showing what that offers. */
  refreshOffers(): void {
    if (this.view.visible && this.data.connections.all.length === 0) this.offered.list();
  }

  shownCount(list: MessageList): number {
    return this.shownCounts.get(list);
  }

  showMessages(list: MessageList, messages: number): void {
    if (messages === this.shownCounts.get(list)) return;
    this.shownCounts.set(list, messages);
    this.drawn.update();
  }

  /** Resolves to false if the tree does not list the queue. */
  async reveal(ref: QueueRef, focus: boolean): Promise<boolean> {
    let nodes = await this.list({ kind: 'connection', connection: ref.connection });
    const vhost = nodes.find((node) => node.kind === 'vhost' && node.vhost === ref.vhost);
    if (vhost) nodes = await this.list(vhost);
    const node = nodes.find((each) => each.kind === 'queue' && queueKey(each) === queueKey(ref));
    if (!node) return false;
    await this.drawn.updated();
    await this.view.reveal(node, { expand: true, focus, select: focus });
    return true;
  }

  private async list(parent: TreeNode): Promise<TreeNode[]> {
    const children = await childrenOf(this.data, this.shownCounts, parent).catch((error: unknown) => {
      if (error instanceof Error && !this.logged.has(error)) this.notifier.record(error);
      if (error instanceof Error) this.logged.add(error);
      return failureNodes(error, parent.kind === 'note' ? undefined : parent.connection);
    });
    const queues = children.filter((child) => child.kind === 'queue');
    if (queues[0])
      this.countBadge(
        queues[0],
        queues.reduce((sum, { pinned, row }) => sum + (pinned && row.deadLetters ? (row.ready ?? 0) : 0), 0),
      );
    return children.map((child) => ({ ...child, parent }));
  }

  private showFilter(): void {
    const { name, nonEmptyOnly } = this.data.queueLists.filter;
    this.view.description = [name && `"${name}"`, nonEmptyOnly && 'not empty'].filter(Boolean).join(', ');
    setContext('queuesFiltered', name !== '');
    setContext('nonEmptyOnly', nonEmptyOnly);
  }

  /** Sets one virtual host's share of the badge. Without arguments, it resets all shares. */
  private countBadge(ref?: VhostRef, messages = 0): void {
    if (ref) this.pinnedDeadLetters.set(vhostKey(ref), messages);
    else this.pinnedDeadLetters.clear();
    const value = [...this.pinnedDeadLetters.values()].reduce((sum, each) => sum + each, 0);
    this.view.badge = { value, tooltip: `${count(value)} in pinned dead-letter queues` };
  }

  private schedulePolling(): void {
    clearInterval(this.timer);
    const seconds = setting('refreshSeconds');
    const isWanted = (ref: VhostRef): boolean => this.view.visible || this.growth.watches(ref);
    if (seconds > 0) this.timer = setInterval(() => void this.data.queueLists.poll(isWanted), seconds * 1000);
  }
}
