import { TimeSlice } from '../base/time-slice';
import type { SavedMessage } from '../files/input/saved-message';
import { header, replaysOf } from '../message/headers';
import type { Message } from '../message/message';
import { changeDescriptions } from '../message/outgoing';
import type { Capacity } from '../pipeline/routing/capacity';
import { warningsAbout } from '../pipeline/routing/hazards';
import { originUnknown } from '../pipeline/routing/origins';
import type { Router, Sendable } from '../pipeline/routing/router';
import type { Target } from '../pipeline/target';
import { nameRoute } from './wording';

const batchSize = 250;

/** A message as it would be sent, unless there is a `refusal`. */
export type Foreseen = SavedMessage & { refusal?: string };

class Tally extends Map<string, number> {
  add(key: string): void {
    this.set(key, (this.get(key) ?? 0) + 1);
  }

  /** The largest first. */
  sorted(): [key: string, count: number][] {
    return [...this].sort((a, b) => b[1] - a[1]);
  }
}

/** Counts what publishing some messages would do. It makes the decisions of a run, and sends nothing. */
export class Forecast {
  total = 0;
  unroutable = 0;
  unknown = 0;
  withoutOrigin = 0;
  replayedBefore = 0;
  /** Among the refusals: those whose origin does not exist. */
  originGone = 0;
  /** Stay because of a loss that is not accepted. */
  heldBack = 0;
  /** Saved without an exchange or a routing key, which the target needs. */
  withoutRoute = 0;
  /** Would go back through the exchange that dead-lettered them. */
  backToDeadLetters = 0;
  /** Copies that are dropped when they expire, and when a consumer rejects them. */
  expiring = 0;
  droppedOnFailure = 0;
  /** By queue. */
  readonly queues = new Tally();
  readonly onExpiry = new Tally();
  readonly onFailure = new Tally();
  readonly waitingForRoom = new Tally();
  /** By reason. */
  readonly refusals = new Tally();
  readonly losses = new Tally();
  readonly changes = new Set<string>();
  readonly warnings = new Set<string>();
  readonly ownExchanges = new Set<string>();
  /** The names of the queues and exchanges that are published to, in the order of their first messages. */
  readonly targets = new Set<string>();

  constructor(
    private readonly router: Router,
    private readonly capacity: Capacity,
    private readonly action: { target: Target; removing: boolean; acceptsLoss(loss: string): boolean },
  ) {}

  /** Reads all the messages, so a broken file is found here, before anything is published. */
  async addAll(messages: AsyncIterable<Foreseen> | Iterable<Foreseen>, signal?: AbortSignal): Promise<void> {
    const timeSlice = new TimeSlice(signal);
    const batch: SavedMessage[] = [];
    let bytes = 0;
    for await (const saved of messages) {
      this.total++;
      if (saved.caveat) this.warnings.add(saved.caveat);
      if (saved.refusal !== undefined) this.refusals.add(saved.refusal);
      else if (this.action.target.kind === 'recorded' && !saved.hasRoute) this.withoutRoute++;
      else batch.push(saved);
      bytes += saved.message.body.length;
      if (batch.length >= batchSize || bytes > 2 ** 20) {
        bytes = 0;
        await this.addBatch(batch.splice(0));
      }
      if (timeSlice.isUsedUp) await timeSlice.yield();
    }
    await this.addBatch(batch);
  }

  private async addBatch(batch: SavedMessage[]): Promise<void> {
    const { removing } = this.action;
    const routings = await this.router.routeAll(
      batch.map(({ message, source }) => ({ message, queue: source?.queue, remove: removing })),
    );
    for (const [index, { message }] of batch.entries()) {
      const routing = routings[index] ?? originUnknown;
      if ('decision' in routing) {
        if (await this.wouldBeSent(routing)) this.addSent(message, routing);
      } else if (routing === originUnknown) this.withoutOrigin++;
      else {
        this.refusals.add(routing.reason);
        if (routing.needsTarget) this.originGone++;
      }
    }
  }

  private async wouldBeSent({ decision: { refusal, loss, course }, copy }: Sendable): Promise<boolean> {
    const { capacity } = this;
    const { action } = this;
    if (refusal) {
      this.refusals.add(refusal);
      return false;
    }
    const stops = capacity.bounded(course?.stops, action.removing);
    if (!capacity.hasCounted(stops)) await capacity.count(stops);
    const shortages = capacity.shortages(stops, copy);
    const blocking = shortages.filter(({ draining }) => !draining);
    const refusing = blocking.find(({ isLoss }) => !isLoss);
    if (refusing) {
      this.refusals.add(refusing.reason);
      return false;
    }
    const losses = new Set([loss ?? [], blocking.map(({ reason }) => reason)].flat());
    for (const each of losses) this.losses.add(each);
    if (![...losses].every((each) => action.acceptsLoss(each))) {
      this.heldBack++;
      return false;
    }
    const awaited = shortages.find(({ draining }) => draining);
    if (awaited) this.waitingForRoom.add(awaited.queue);
    capacity.take(stops, copy);
    return true;
  }

  private addSent(
    original: Message,
    { decision, changes, bodyChanges = [], copy, queue: only }: Sendable,
  ): void {
    const { queues, course, onFailure = [], warning, route } = decision;
    const goesAsItCame =
      only === undefined && copy.exchange === original.exchange && copy.routingKey === original.routingKey;
    if (
      goesAsItCame &&
      this.action.target.kind !== 'origin' &&
      (header(original, 'x-death') ?? header(original, 'x-exception-message'))
    )
      this.backToDeadLetters++;
    if (replaysOf(original) > 0) this.replayedBefore++;
    for (const change of changes) this.changes.add(changeDescriptions[change]);
    for (const change of bodyChanges) this.changes.add(change);
    this.targets.add(nameRoute(copy, only));
    if (!queues) this.unknown++;
    else if (queues.length === 0) return void this.unroutable++;
    if (warning) this.warnings.add(warning);
    for (const each of warningsAbout(copy)) this.warnings.add(each);
    if (route.kind === 'ownExchange') this.ownExchanges.add(route.exchange);
    for (const queue of queues ?? []) this.queues.add(queue);
    for (const { queue, via } of course?.rests ?? []) if (via.length > 0) this.onExpiry.add(queue.name);
    this.expiring += course?.drops.length ?? 0;
    for (const next of onFailure) {
      if (next?.length === 0) this.droppedOnFailure++;
      for (const queue of next ?? []) this.onFailure.add(queue);
    }
  }
}
