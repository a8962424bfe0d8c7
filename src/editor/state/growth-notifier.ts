import * as vscode from 'vscode';
import type { Plan } from '../../actions/plan';
import { Logger } from '../../base/log';
import { count, formatNumber, oneLine } from '../../base/wording';
import { vhostKey, type VhostRef } from '../../connections/refs';
import { Growth } from '../../sources/growth';
import { prefix } from '../common/ids';
import { commandButton, type Notifier } from '../common/notifier';
import type { Connections } from '../connections/connections';
import type { QueueListCache } from './queue-list-cache';
import type { StoredLists } from './stored-lists';

const log = new Logger('pins');
const settingName = 'notifyWhenPinnedQueueGrows';

const configuration = (): vscode.WorkspaceConfiguration => vscode.workspace.getConfiguration(prefix);
const isOn = (): boolean => configuration().get(settingName) !== false;

/** By address, as pins are, so that two connections to one broker give one notification. */
const keyOf = (address: string, queue: string): string => JSON.stringify([address, queue]);

interface Dependencies {
  connections: Connections;
  queueLists: QueueListCache;
  storedLists: StoredLists;
  notifier: Notifier;
}

/** Tells when a pinned dead-letter queue grows. It only looks at the counts that the sidebar has. */
export class GrowthNotifier {
  private readonly growth = new Growth();
  private readonly withPins = new Set<string>();

  constructor(
    private readonly dependencies: Dependencies,
    subscriptions: vscode.Disposable[],
  ) {
    const { queueLists } = dependencies;
    subscriptions.push(
      queueLists.onDidChange(() => this.checkAll()),
      queueLists.onDidFirstList(() => this.checkAll()),
    );
  }

  /** Whether a virtual host is worth counting while the view is hidden. */
  watches(ref: VhostRef): boolean {
    return isOn() && this.withPins.has(vhostKey(ref));
  }

  /** Keeps quiet about the queues that a plan's messages leave or can reach. The work must end by counting them. */
  async ignoring<T>({ request: { selection, to }, target }: Plan, work: () => Promise<T>): Promise<T> {
    const reached = target ? [...target.queues, ...target.onExpiry, ...target.onFailure] : [];
    const keys = [
      ...(selection.kind === 'saved' ? [] : [keyOf(selection.broker.address, selection.queue)]),
      ...(to ? reached.map(({ queue }) => keyOf(to.broker.address, queue)) : []),
    ];
    try {
      return await this.growth.during(keys, work);
    } finally {
      this.checkAll();
    }
  }

  private checkAll(): void {
    const { connections, queueLists, storedLists } = this.dependencies;
    if (!storedLists.hasAny('pinned') && this.withPins.size === 0) return;
    const refs = [...queueLists.listed];
    // The sidebar shows and logs a list's failure.
    const skip = (ref: VhostRef) => (): undefined =>
      void log.debug(`The pins on "${ref.connection}" are not counted.`);
    void Promise.all(
      refs.map((ref) => connections.broker(ref).then(({ address }) => address, skip(ref))),
    ).then((addresses) =>
      refs.forEach((ref, index) => {
        const address = addresses[index];
        // Each connection has counts of its own, and two that differ in age would look like growth.
        if (address !== undefined && addresses.indexOf(address) === index)
          this.check(ref, address).catch(skip(ref));
      }),
    );
  }

  private async check(ref: VhostRef, address: string): Promise<void> {
    const { queueLists, storedLists, notifier } = this.dependencies;
    const { rows } = await queueLists.queues(ref, 'shown');
    const pins = storedLists.list('pinned', address);
    const pinned = rows.filter(({ name, deadLetters }) => deadLetters && pins.includes(name));
    for (const row of rows)
      if (!isOn() || !pinned.includes(row)) this.growth.forget(keyOf(address, row.name));
    if (pinned.length > 0) this.withPins.add(vhostKey(ref));
    else this.withPins.delete(vhostKey(ref));

    const grown = pinned.flatMap(({ name, ready, unacked = 0 }) => {
      const by = ready === undefined ? 0 : this.growth.observe(keyOf(address, name), ready + unacked);
      return by > 0 ? { queue: name, by, total: (ready ?? 0) + unacked } : [];
    });
    const [first, second] = grown;
    if (!first) return;
    const sentences = grown.map(
      ({ queue, by, total }) =>
        `"${oneLine(queue)}" on ${ref.connection} has grown by ${formatNumber(by)} to ${count(total)}.`,
    );
    notifier.show('info', sentences.join(' '), [
      second
        ? commandButton('Inspect', 'inspectAll', ref)
        : commandButton('Inspect', 'inspect', { ...ref, queue: first.queue }),
      { title: "Don't Show Again", run: () => configuration().update(settingName, false, true) },
    ]);
  }
}
