import { firstLook, type FirstLook } from '../../actions/first-look';
import { Logger } from '../../base/log';
import { describeError } from '../../base/problem';
import type { QueueRef } from '../../connections/refs';
import { isNamedLikeDeadLetterQueue } from '../../topology/dead-letter-queues';
import type { Unread } from '../../webview/protocol';
import type { Button, Notifier } from '../common/notifier';
import { setting } from '../common/settings';
import type { Connections } from '../connections/connections';
import { newCosts } from '../state/accepted-costs';
import type { QueueListCache } from '../state/queue-list-cache';
import type { StoredLists } from '../state/stored-lists';

const log = new Logger('page');

export interface UnreadDependencies {
  connections: Connections;
  queueLists: QueueListCache;
  storedLists: StoredLists;
  notifier: Notifier;
}

export const unknownCosts = "Without the management API, the queue's limits and TTL are unknown.";

/** What a page shows and asks until its queue, or its queues, have been read. */
export interface BeforeReading {
  readonly shown: Unread;
  readonly isDeadLetterQueue: boolean;
  readonly remedy?: Button | undefined;
  /** Whether it has been counted, or is being counted. */
  readonly isAsked: boolean;
  /** Resolves to whether to read without asking. */
  count(): Promise<boolean>;
  /** The page has stated the costs beside its button, so no dialog repeats them. */
  acceptCosts(leftOut: string[]): Promise<void>;
  /** After a read, the count is out of date. */
  forget(): void;
}

/** What a page can tell of its queue without reading a message. */
export class UnreadQueue implements BeforeReading {
  shown: Unread = { kind: 'counting' };
  isDeadLetterQueue: boolean;
  remedy: Button | undefined;
  private look: FirstLook | undefined;
  private latest: symbol | undefined;

  constructor(
    private readonly dependencies: UnreadDependencies,
    private readonly ref: QueueRef,
    private readonly changed: () => void,
  ) {
    this.isDeadLetterQueue = isNamedLikeDeadLetterQueue(ref.queue);
  }

  get isAsked(): boolean {
    return this.latest !== undefined;
  }

  /** The sidebar's list also knows the dead-letter queues that have no telling name. */
  async classify(): Promise<void> {
    const list = await this.dependencies.queueLists
      .queues(this.ref, 'shown')
      .catch(log.fallback(`Only its name tells whether "${this.ref.queue}" is a dead-letter queue.`));
    this.isDeadLetterQueue ||= list?.rows.find(({ name }) => name === this.ref.queue)?.deadLetters === true;
    this.changed();
  }

  async count(): Promise<boolean> {
    const { connections, notifier } = this.dependencies;
    const asked = (this.latest = Symbol());
    this.show({ kind: 'counting' });
    try {
      const [broker] = await Promise.all([connections.broker(this.ref), this.classify()]);
      const look = await firstLook(
        { broker, queue: this.ref.queue },
        {
          isDeadLetterQueue: this.isDeadLetterQueue,
          limit: setting('inspectCount'),
          holdLimit: setting('holdLimit'),
        },
      );
      if (asked !== this.latest) return false;
      const { details, count, costs, readsAtOnce } = (this.look = look);
      this.show({
        kind: 'counted',
        ready: details.ready,
        count,
        isStream: details.type === 'stream',
        costs: [
          ...costs.map(({ text }) => text),
          ...(details.described || count === 0 ? [] : [unknownCosts]),
        ],
      });
      return readsAtOnce;
    } catch (error) {
      if (asked !== this.latest) return false;
      notifier.record(error);
      [this.remedy] = notifier
        .buttonsFor(error, this.ref.connection)
        .filter(({ title }) => title !== 'Reconnect');
      this.show({ kind: 'failed', text: describeError(error), remedy: this.remedy?.title });
      return false;
    }
  }

  async acceptCosts(): Promise<void> {
    const { connections, storedLists } = this.dependencies;
    const source = { broker: await connections.broker(this.ref), queue: this.ref.queue };
    await newCosts(storedLists, source, this.look?.costs ?? []).accept();
  }

  forget(): void {
    this.latest = this.look = undefined;
    this.shown = { kind: 'counting' };
  }

  private show(unread: Unread): void {
    this.shown = unread;
    this.changed();
  }
}
