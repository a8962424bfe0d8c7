import * as vscode from 'vscode';
import { Logger } from '../../base/log';
import { isLoginRefusal, type Problem } from '../../base/problem';
import type { QueueCounts } from '../../broker/amqp/channel';
import type { ExchangeInfo } from '../../broker/management/replies';
import { countQueues } from '../../broker/queues';
import { queueKey, vhostKey, type QueueRef, type VhostRef } from '../../connections/refs';
import { applyCounts, loadQueues, type QueueList } from '../../topology/queue-list';
import { id } from '../common/ids';
import type { Connections } from '../connections/connections';
import { Refreshable } from './refreshable';
import type { StoredLists } from './stored-lists';

const log = new Logger('queues');

/** How long a count taken over AMQP is preferred to the management API's, which lags by 5 seconds or more. */
const freshForMs = 15_000;

/** Lists the brokers' virtual hosts, queues and exchanges. They, and failures to list them, are cached until a refresh. */
export class QueueListCache {
  filter = { name: '', nonEmptyOnly: false };
  private readonly vhostLists = new Map<string, Refreshable<string[]>>();
  private readonly queueLists = new Map<string, Refreshable<QueueList>>();
  private readonly exchangeLists = new Map<string, Refreshable<ExchangeInfo[] | undefined>>();
  private readonly lists = [this.vhostLists, this.queueLists, this.exchangeLists];
  private readonly pages = new Map<string, number>();
  /** The queue that was last gone to in each virtual host. It is listed whatever its page, until a name is filtered for. */
  private readonly visited = new Map<string, string[]>();
  private readonly freshCounts = new Map<string, { counts: QueueCounts | Problem; at: number }>();
  /** When each list was first loaded or last refreshed. A poll does not count. */
  private readonly askedAt = new Map<string, number>();
  private readonly changed = new vscode.EventEmitter<void>();
  readonly onDidChange = this.changed.event;
  private readonly places = new Map<string, VhostRef>();
  private readonly firstListed = new vscode.EventEmitter<void>();
  readonly onDidFirstList = this.firstListed.event;

  constructor(
    private readonly connections: Connections,
    private readonly storedLists: StoredLists,
  ) {
    connections.onDidChange(() => {
      // A connection may now lead to another broker.
      for (const cache of [...this.lists, this.places, this.freshCounts, this.askedAt]) cache.clear();
      this.changed.fire();
    });
  }

  /** The virtual hosts whose queues have been asked for. */
  get listed(): VhostRef[] {
    return [...this.places.values()];
  }

  async refresh(): Promise<void> {
    this.freshCounts.clear();
    this.askedAt.clear();
    const renewals = this.lists.flatMap((cache) => [...cache.values()].map((cached) => cached.renew()));
    await vscode.window.withProgress({ location: { viewId: id('queues') } }, () => Promise.all(renewals));
  }

  /** Skips lists that are still loading, and those whose login was refused: repeated failures can lock an account. */
  async poll(isWanted: (ref: VhostRef) => boolean): Promise<void> {
    for (const [key, ref] of this.places) {
      const cached = this.queueLists.get(key);
      if (!cached || cached.isLoading || !isWanted(ref)) continue;
      const failure = await cached.latest.then(
        ({ unlisted }) => unlisted,
        (error: unknown) => error,
      );
      if (isLoginRefusal(failure)) continue;
      void cached.renew();
      const exchanges = this.exchangeLists.get(key);
      if (exchanges && !exchanges.isLoading) void exchanges.renew();
    }
  }

  include(ref: QueueRef): Promise<void> {
    this.visited.set(vhostKey(ref), [ref.queue]);
    return this.refresh();
  }

  showMore(ref: VhostRef): Promise<void> {
    this.pages.set(vhostKey(ref), (this.pages.get(vhostKey(ref)) ?? 1) + 1);
    return this.refresh();
  }

  /** The connection's own virtual host first, then any others that the management API lists. */
  vhosts(connection: string): Promise<string[]> {
    const load = async (): Promise<string[]> => {
      const { management, vhost } = await this.connections.broker({ connection });
      const listed =
        (await management
          ?.vhosts()
          .catch(log.fallback(`Only the virtual host of "${connection}" itself is listed.`))) ?? [];
      return listed.includes(vhost) ? [vhost, ...listed.filter((other) => other !== vhost).sort()] : [vhost];
    };
    const cached = this.vhostLists.get(connection) ?? new Refreshable(load, () => this.changed.fire());
    this.vhostLists.set(connection, cached);
    return cached.shown;
  }

  /** @param which `shown` does not wait for a refresh that is under way. */
  async queues(ref: VhostRef, which: 'shown' | 'latest' = 'latest'): Promise<QueueList> {
    const cached =
      this.queueLists.get(vhostKey(ref)) ??
      new Refreshable(
        () => this.load(ref),
        () => this.changed.fire(),
      );
    this.queueLists.set(vhostKey(ref), cached);
    if (!this.places.has(vhostKey(ref))) {
      this.places.set(vhostKey(ref), { connection: ref.connection, vhost: ref.vhost });
      this.firstListed.fire();
    }
    const list = await cached[which];
    for (const row of list.rows) {
      const fresh = this.freshCounts.get(queueKey({ ...ref, queue: row.name }));
      if (!fresh || Date.now() - fresh.at > freshForMs) continue;
      applyCounts(row, fresh.counts);
      // The API may have sampled the queue while we held its messages.
      if (row.consumers === 0) row.unacked &&= 0;
    }
    return list;
  }

  /** Every queue's name, whatever the tree's filter and however many pages there are. */
  async queueNames(ref: VhostRef): Promise<string[]> {
    const broker = await this.connections.broker(ref);
    const listed = await broker.management
      ?.queueDefinitions(ref.vhost)
      .catch(
        log.fallback(`Of the other queues on "${ref.connection}", only those added by name are offered.`),
      );
    return listed?.map(({ name }) => name) ?? this.storedLists.list('named', broker.address);
  }

  /**
   * Undefined when the API does not list them.
   * @param which Only `shown` is cached, and from then on polled.
   */
  exchanges(ref: VhostRef, which: 'shown' | 'latest' = 'latest'): Promise<ExchangeInfo[] | undefined> {
    const load = (): Promise<ExchangeInfo[] | undefined> => this.loadExchanges(ref);
    if (which === 'latest') return load();
    const cached = this.exchangeLists.get(vhostKey(ref)) ?? new Refreshable(load, () => this.changed.fire());
    this.exchangeLists.set(vhostKey(ref), cached);
    return cached.shown;
  }

  setCounts(ref: VhostRef, counts: Iterable<[queue: string, QueueCounts | Problem]>): void {
    for (const [queue, each] of counts)
      this.freshCounts.set(queueKey({ ...ref, queue }), { counts: each, at: Date.now() });
    this.changed.fire();
  }

  /** Counts the queues that an action has touched. If that fails, the next refresh puts them right. */
  async recount(ref: VhostRef, queues: string[]): Promise<void> {
    if (queues.length === 0) return;
    const counts = await this.connections
      .broker(ref)
      .then((broker) => countQueues(broker, queues.slice(0, 100)))
      .catch(log.fallback(`The counts on "${ref.connection}" are out of date until the next refresh.`));
    this.setCounts(ref, counts ?? []);
  }

  private async loadExchanges(ref: VhostRef): Promise<ExchangeInfo[] | undefined> {
    const { management } = await this.connections.broker(ref);
    const all = await management
      ?.exchanges(ref.vhost)
      .catch(log.fallback(`The exchanges on "${ref.connection}" are not listed.`));
    const builtIn = ({ name }: ExchangeInfo): number => Number(name.startsWith('amq.'));
    return all
      ?.filter(({ name, internal }) => name && !internal)
      .sort((a, b) => builtIn(a) - builtIn(b) || a.name.localeCompare(b.name));
  }

  private async load(ref: VhostRef): Promise<QueueList> {
    const askedAt = this.askedAt.get(vhostKey(ref)) ?? Date.now();
    this.askedAt.set(vhostKey(ref), askedAt);
    // A poll soon after a refresh also counts over AMQP, or it would bring back the API's older figures.
    const exact = Date.now() - askedAt < freshForMs;
    const broker = await this.connections.broker(ref);
    const visited = this.filter.name ? [] : (this.visited.get(vhostKey(ref)) ?? []);
    return loadQueues(broker, {
      ...this.filter,
      pages: this.pages.get(vhostKey(ref)) ?? 1,
      pinned: [...this.storedLists.list('pinned', broker.address), ...visited],
      named: this.storedLists.list('named', broker.address),
      exact,
    });
  }
}
