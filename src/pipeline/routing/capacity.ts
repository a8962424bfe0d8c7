import { setTimeout as delay } from 'node:timers/promises';
import { Logger } from '../../base/log';
import { oneLine } from '../../base/wording';
import type { Broker } from '../../broker/broker';
import type { Message } from '../../message/message';
import { WireWriter } from '../../message/wire/writer';
import type { Stop } from '../../topology/expiry';
import type { QueueModel } from '../../topology/virtual-host';
import type { BrokerChecks } from './broker-checks';

const log = new Logger('capacity');

/** The management API counts bytes every five seconds or so. */
const statisticsPatienceMs = 15_000;
/** About what dead-lettering adds to a message's headers. */
const deathRecordBytes = 512;

/** What a queue with a limit can still take. */
interface Room {
  queue: QueueModel;
  /** The queues whose messages are on their way to it. */
  via: Set<string>;
  messages: number;
  bytes: number;
  /** How many it and those held when last counted. Undefined if they cannot be counted. */
  ready?: number;
  consumers: number;
  countedAt: number;
}

/** A copy's stop at a queue with a limit. */
export interface Demand extends Stop {
  /** The original leaves that very queue, so this copy takes its place. */
  replacesOriginal: boolean;
}

/** Why a message does not fit. */
export interface Shortage {
  reason: string;
  /** Whether sending anyway would drop a message. Otherwise the queue would refuse it. */
  isLoss: boolean;
  /** Whether a consumer is making room. */
  draining: boolean;
  queue: string;
  ready?: number;
}

function sizeIn({ queue, via, replacesOriginal }: Demand, { body, properties }: Message): number {
  if (queue.maxBytes === undefined) return 0;
  // Only its headers grow: by the record of a detour, and of each expiry on the way.
  if (replacesOriginal) return queue.type === 'quorum' ? (via.length + 1) * deathRecordBytes : 0;
  // Recent quorum queues count the headers too.
  const headers =
    queue.type === 'quorum'
      ? new WireWriter().properties(properties).length + via.length * deathRecordBytes
      : 0;
  return body.length + headers;
}

function increase(counts: Map<string, number>, name: string): void {
  counts.set(name, (counts.get(name) ?? 0) + 1);
}

/** Keeps track of the room in queues with a length or byte limit, so that nothing is pushed out or refused. */
export class Capacity {
  private readonly rooms = new Map<string, Room>();
  /** By queue: how many of our copies may go on from there as dead letters, and how many have taken room there. */
  private readonly passing = new Map<string, number>();
  private readonly taken = new Map<string, number>();

  /** @param source The queue that the messages are taken from, with its count before any were held. */
  constructor(
    private readonly broker: Broker,
    private readonly checks: BrokerChecks,
    private readonly source: { queue: string; ready: number } | undefined,
    private readonly signal: AbortSignal | undefined,
  ) {}

  /**
   * Notes one message's way, and gives the stops that have a limit. A message that leaves the source makes room there
   * for one copy.
   */
  bounded(stops: Stop[] | undefined, removing: boolean): Demand[] {
    for (const { queue } of stops ?? []) if (queue.deadLetter) increase(this.passing, queue.name);
    const limited = (stops ?? []).filter(({ queue }) => (queue.maxLength ?? queue.maxBytes) !== undefined);
    const back = removing ? limited.find(({ queue }) => queue.name === this.source?.queue) : undefined;
    return limited.map((stop) => ({ ...stop, replacesOriginal: stop === back }));
  }

  hasCounted(stops: Stop[], since = 0): boolean {
    return stops.every(({ queue, via }) => {
      const room = this.rooms.get(queue.name);
      return room !== undefined && room.countedAt >= since && via.every(({ name }) => room.via.has(name));
    });
  }

  /** Whatever was sent must have been confirmed first, or the count would miss it. */
  async count(stops: Stop[]): Promise<void> {
    for (const { queue, via } of stops) {
      const before = this.rooms.get(queue.name);
      const upstream = new Set([...(before?.via ?? []), ...via.map(({ name }) => name)]);
      this.rooms.set(queue.name, await this.measure(queue, upstream, before));
    }
  }

  shortages(stops: Demand[], message: Message): Shortage[] {
    return stops.flatMap(({ queue, via }) => {
      const room = this.rooms.get(queue.name);
      // A queue that refuses a publisher says so. One that refuses a dead letter drops it.
      const isLoss = queue.dropsHead || via.length > 0;
      const here = stops.filter((other) => other.queue === queue);
      const copies = here.filter(({ replacesOriginal }) => !replacesOriginal).length;
      const size = here.reduce((sum, each) => sum + sizeIn(each, message), 0);
      const known = room?.ready !== undefined;
      if (known ? room.messages >= copies && room.bytes >= size : !isLoss) return [];
      const state = known ? 'is full' : 'has a length limit, and cannot be counted';
      const effect = !isLoss
        ? 'refuse the message'
        : queue.dropsHead
          ? 'drop its oldest message'
          : 'drop the message';
      const couldFit = (queue.maxLength ?? Infinity) >= copies && (queue.maxBytes ?? Infinity) >= size;
      return {
        reason: `The queue "${oneLine(queue.name)}" ${state}. It would ${effect}. Make room, then try again.`,
        isLoss,
        draining: known && room.consumers > 0 && couldFit,
        queue: queue.name,
        ready: room?.ready,
      };
    });
  }

  take(stops: Demand[], message: Message): void {
    for (const stop of stops) {
      const room = this.rooms.get(stop.queue.name);
      if (!room) continue;
      increase(this.taken, stop.queue.name);
      if (!stop.replacesOriginal) room.messages--;
      room.bytes -= sizeIn(stop, message);
    }
  }

  private async measure(queue: QueueModel, via: Set<string>, before: Room | undefined): Promise<Room> {
    const { maxLength = Infinity, maxBytes = Infinity } = queue;
    const room: Room = { queue, via, messages: 0, bytes: 0, consumers: 0, countedAt: Date.now() };
    const isRecount = before?.via.size === via.size;
    let [ready, bytes] = [0, 0];
    // Upstream first: a message that moves on meanwhile is then counted twice, and not missed.
    for (const name of [...via, queue.name]) {
      const counts = await this.checks.count(name);
      if (typeof counts !== 'object') return room;
      // What we hold of the source comes back to it, unless it is removed.
      const held = name === this.source?.queue ? Math.max(counts.ready, this.source.ready) : counts.ready;
      const counted = name === queue.name ? held : await this.onTheirWay(name, held, queue.name);
      const used =
        maxBytes === Infinity || isRecount || counted === 0
          ? 0
          : await this.bytesIn(name, held, counts.consumers);
      if (used === undefined) return room;
      ready += counted;
      bytes += used;
      // The source's room is never counted anew, so there is no use in waiting for it.
      room.consumers = name === this.source?.queue ? 0 : counts.consumers;
    }
    if (isRecount && before.ready === undefined) return room;
    // AMQP does not count bytes, so those are known again only when the queue is empty.
    const measured = {
      messages: maxLength - ready,
      bytes: isRecount && ready > 0 ? before.bytes : maxBytes - bytes,
    };
    const canGrow = !before || room.consumers > 0;
    return {
      ...room,
      ready,
      messages: canGrow ? measured.messages : Math.min(measured.messages, before.messages),
      bytes: canGrow ? measured.bytes : Math.min(measured.bytes, before.bytes),
      countedAt: Date.now(),
    };
  }

  /** How many of the messages in a wait queue may go on to `target`. Some of ours are known to go elsewhere. */
  private async onTheirWay(wait: string, ready: number, target: string): Promise<number> {
    const first = await this.checks.firstCount(wait);
    if (typeof first !== 'object') return ready;
    const ours = this.taken.get(target) ?? 0;
    const elsewhere = (this.passing.get(wait) ?? 0) - ours;
    // Those may have left already, so what was there before them still counts.
    return Math.min(ready, Math.max(ready - elsewhere, first.ready + ours));
  }

  /** Waits until the management API has caught up with the count. */
  private async bytesIn(queue: string, atFirst: number, consumers: number): Promise<number | undefined> {
    const { management, vhost } = this.broker;
    let first: number | undefined;
    let ready = atFirst;
    for (const deadline = Date.now() + statisticsPatienceMs; ready > 0; await delay(250)) {
      const info = await management
        ?.queueStatistics(vhost, queue)
        .catch(log.fallback(`The bytes in "${queue}" are unknown.`));
      if (!info || Date.now() > deadline || this.signal?.aborted) return undefined;
      const { messages_ready: waiting = -1, messages_unacknowledged: held = 0 } = info;
      const [counted, bytes] =
        queue === this.source?.queue
          ? [waiting + held, info.message_bytes]
          : [waiting, info.message_bytes_ready];
      first ??= counted;
      // A higher figure is stale, unless consumers or publishers keep the count changing.
      const isBusy = consumers > 0 || counted !== first;
      if (bytes !== undefined && (counted === ready || (counted > ready && isBusy))) return bytes;
      // The statistics of a growing queue never catch up, so the newest messages are taken to be twice the average.
      if (bytes !== undefined && counted > 0 && counted < ready && (consumers > 0 || ready > atFirst))
        return Math.ceil(bytes + ((ready - counted) * 2 * bytes) / counted);
      const now = queue === this.source?.queue ? undefined : await this.checks.count(queue);
      if (typeof now === 'object') ready = now.ready;
    }
    return 0;
  }
}
