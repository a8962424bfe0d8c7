import { labelAmong, placeAmong } from '../../actions/across/labels';
import { hasMessages, limitForEach, planReading, type PlannedRead } from '../../actions/across/reading-plan';
import { includesCrash } from '../../actions/reading-costs';
import { count, formatNumber } from '../../base/wording';
import { queueKey } from '../../connections/refs';
import type { CombinedList } from '../../sources/combined-list';
import type { Scope, Unread } from '../../webview/protocol';
import { setting } from '../common/settings';
import type { LoaderDependencies } from '../state/message-loader';
import { readSeveral, type Wanted } from '../state/read-several';
import { findQueues } from './find-queues';
import { unknownCosts, type BeforeReading } from './unread-queue';

/** The queues of a page over several: what reading them costs, which are left out, and what could not be read. */
export class QueueSet implements BeforeReading {
  shown: Unread = { kind: 'counting' };
  readonly isDeadLetterQueue = true;
  private planned: PlannedRead[] = [];
  private unlisted: string[] = [];
  private leftOut = new Set<string>();
  /** The queues of the last read, by key. */
  private wanted = new Map<string, Wanted>();
  /** Whether the user has just seen `planned`, and agreed to it. */
  private isAgreed = false;
  private latest: symbol | undefined;

  constructor(
    private readonly dependencies: LoaderDependencies,
    private readonly scopes: Scope[],
    private readonly list: CombinedList,
    private readonly changed: () => void,
  ) {}

  get isAsked(): boolean {
    return this.latest !== undefined;
  }

  async count(): Promise<boolean> {
    const asked = (this.latest = Symbol());
    this.show({ kind: 'counting' });
    const readsAtOnce = await this.plan(() => asked === this.latest);
    if (asked !== this.latest) return false;
    const refs = this.planned.map(({ ref }) => ref);
    const listed = this.planned.filter((each) => each.problem ?? hasMessages(each));
    this.show({
      kind: 'queues',
      gaps: this.unlisted,
      empty: this.planned.length - listed.length,
      queues: listed.map(({ ref, ready, costs, described, problem }) => ({
        key: queueKey(ref),
        name: ref.queue,
        place: placeAmong(ref, refs),
        ready,
        costs: [...costs.map(({ text }) => text), ...((problem ?? described) ? [] : [unknownCosts])],
        problem: problem?.message,
        isLeftOut: this.leftOut.has(queueKey(ref)) || includesCrash(costs),
      })),
    });
    return readsAtOnce && this.planned.some(hasMessages);
  }

  acceptCosts(leftOut: string[]): Promise<void> {
    this.leftOut = new Set(leftOut);
    this.isAgreed = true;
    return Promise.resolve();
  }

  forget(): void {
    this.latest = undefined;
    this.shown = { kind: 'counting' };
  }

  /** Reads the rest of the queues that are shown, or else counts them all and reads the start of each. */
  async read(all: boolean): Promise<void> {
    const { dependencies, list, isAgreed } = this;
    this.isAgreed = false;
    if (!all) {
      if (list.readAt > 0) await this.planAgain();
      list.restart(Date.now());
      const chosen = this.planned.filter(
        (each) => hasMessages(each) && !this.leftOut.has(queueKey(each.ref)),
      );
      this.wanted = new Map(chosen.map((each) => [queueKey(each.ref), this.want(each, isAgreed)]));
    }
    const wanted = [...this.wanted.values()];
    const counts = wanted.map(({ ready }) => ready);
    await readSeveral(
      dependencies,
      all ? wanted.filter((each) => list.parts.includes(each.list) && !each.list.isComplete) : wanted,
      {
        limit: all ? Infinity : limitForEach(counts, setting('inspectCount')),
        memoryBudget: setting('memoryBudgetMiB') / wanted.length,
      },
    );
  }

  /** A sentence for each queue of which the page does not have everything. */
  gaps(verb: 'loaded' | 'searched'): string[] {
    const refs = this.planned.map(({ ref }) => ref);
    const parts = new Set(this.list.parts);
    const gaps = this.planned.flatMap((planned) => {
      const label = labelAmong(planned.ref, refs);
      const { list, problem = planned.problem?.message } = this.wanted.get(queueKey(planned.ref)) ?? {};
      if (list && parts.has(list)) {
        const part = `Only the first ${formatNumber(list.entries.length)} of ${count(list.total)}`;
        return list.isComplete ? [] : `${part} in ${label} are ${verb}. ${problem ?? ''}`.trim();
      }
      if (problem !== undefined) return `${label} cannot be read. ${problem}`;
      return hasMessages(planned) ? `${label} ${list ? 'has not been read' : 'is left out'}.` : [];
    });
    return [...this.unlisted, ...gaps];
  }

  private want({ ref, ready, costs }: PlannedRead, isAgreed: boolean): Wanted {
    const list = this.dependencies.messageLists.forQueue(ref);
    // At once, or the lists of the next few queues would push this one out.
    this.list.add(list);
    return { ref, list, ready, agreed: isAgreed ? costs : [] };
  }

  /** A queue that was not in the last read joins only if it would also be read unasked at first. */
  private async planAgain(): Promise<void> {
    if (await this.plan(() => true)) return;
    for (const each of this.planned)
      if (hasMessages(each) && !this.wanted.has(queueKey(each.ref))) this.leftOut.add(queueKey(each.ref));
  }

  private async plan(isCurrent: () => boolean): Promise<boolean> {
    const { refs, gaps } = await findQueues(this.dependencies, this.scopes);
    const { queues, readsAtOnce } = await planReading(
      refs,
      (ref) => this.dependencies.connections.broker(ref),
      {
        limit: setting('inspectCount'),
        holdLimit: setting('holdLimit'),
      },
    );
    if (isCurrent()) [this.planned, this.unlisted] = [queues, gaps];
    return readsAtOnce;
  }

  private show(unread: Unread): void {
    this.shown = unread;
    this.changed();
  }
}
