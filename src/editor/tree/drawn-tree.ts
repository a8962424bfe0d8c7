import * as vscode from 'vscode';

/** What a tree holds now, whether or not VS Code has drawn it. */
interface TreeContent<Node> {
  childrenOf(parent: Node): Promise<Node[]>;
  itemOf(node: Node): vscode.TreeItem;
}

/** A command's argument is left out, since it is the node itself or follows from the node's place. */
const lookOf = (item: vscode.TreeItem): string =>
  JSON.stringify(item, (name, value: unknown) => (name === 'arguments' ? undefined : value));

/** VS Code, too, knows an item that has no id by its label. */
const keyOf = (item: vscode.TreeItem): string => JSON.stringify(item.id ?? item.label);

/**
 * Remembers what VS Code has been given, in order to refresh only what differs from it. A refresh makes the rows at
 * and below its node anew, which loses a click on one of them and the focus on its buttons.
 */
export class DrawnTree<Node extends object> {
  private readonly changed = new vscode.EventEmitter<Node[] | undefined>();
  readonly onDidChange = this.changed.event;
  private roots: Node[] = [];
  /** A listing has no children while VS Code is waiting for them. */
  private readonly listings = new WeakMap<Node, { children?: Node[] }>();
  private readonly items = new WeakMap<Node, { key: string; look: string }>();
  private version = 0;
  private updating: Promise<void> | undefined;

  constructor(private readonly content: TreeContent<Node>) {}

  drawRoots(roots: Node[]): Node[] {
    return (this.roots = roots);
  }

  async drawChildren(parent: Node): Promise<Node[]> {
    const { version } = this;
    const listing: { children?: Node[] } = {};
    this.listings.set(parent, listing);
    listing.children = await this.content.childrenOf(parent);
    // An update has passed this listing by, and it may have been made of what was there before.
    if (version !== this.version) setImmediate(() => this.update());
    return listing.children;
  }

  drawItem(node: Node): vscode.TreeItem {
    const item = this.content.itemOf(node);
    this.items.set(node, { key: keyOf(item), look: lookOf(item) });
    return item;
  }

  /** For when nothing that is shown can be trusted. */
  reset(): void {
    for (const root of this.roots) this.forgetBelow(root);
    this.changed.fire(undefined);
  }

  update(): void {
    this.version++;
    // It starts after the event at hand, whose other listeners may yet reset the tree.
    this.updating ??= Promise.resolve().then(() => this.refreshDifferences());
  }

  /** Resolves once VS Code has been told of every change so far. */
  async updated(): Promise<void> {
    await this.updating;
  }

  /** Changes that come together make one event, because VS Code delays a second one by 200 ms. */
  private async refreshDifferences(): Promise<void> {
    const stale = new Set<Node>();
    try {
      let compared: number;
      do {
        compared = this.version;
        await Promise.all(this.roots.map((root) => this.compareBelow(root, stale)));
      } while (compared !== this.version);
    } finally {
      this.updating = undefined;
      if (stale.size > 0) this.changed.fire([...stale]);
    }
  }

  /** Goes only where VS Code has been, so a connection that was never expanded is not contacted. */
  private async compareBelow(parent: Node, stale: Set<Node>): Promise<void> {
    const listing = this.listings.get(parent);
    const drawn = listing?.children;
    if (!drawn) return;
    const current = await this.content.childrenOf(parent);
    if (this.listings.get(parent) !== listing) return;
    const items = current.map((node) => this.content.itemOf(node));
    const keys = drawn.map((node) => this.items.get(node)?.key);
    if (items.length !== keys.length || items.some((item, index) => keyOf(item) !== keys[index]))
      return this.markStale(parent, stale);
    const looks = items.map(lookOf);
    for (const [index, node] of drawn.entries()) {
      // VS Code knows a node by its identity, so the one that it holds is brought up to date.
      Object.assign(node, current[index]);
      if (this.items.get(node)?.look !== looks[index]) this.markStale(node, stale);
    }
    await Promise.all(drawn.map((node) => this.compareBelow(node, stale)));
  }

  /** The node counts as drawn from now on, or another update would refresh it again before VS Code has. */
  private markStale(node: Node, stale: Set<Node>): void {
    stale.add(node);
    this.drawItem(node);
    this.forgetBelow(node);
  }

  /** VS Code drops the children of a node that is refreshed, and asks for them again when it needs them. */
  private forgetBelow(node: Node): void {
    for (const child of this.listings.get(node)?.children ?? []) this.forgetBelow(child);
    this.listings.delete(node);
  }
}
