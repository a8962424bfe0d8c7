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

function sizeIn({ queue, via }: Stop, { body, properties }: Message): number {
  if (queue.maxBytes === undefined) return 0;
  // Recent quorum queues count the headers too.
  const headers =
    queue.type === 'quorum'
      ? new WireWriter().properties(properties).length + via.length * deathRecordBytes
      : 0;
  return body.length + headers;
}

/** Keeps track of the room in queues with a length or byte limit, so that nothing is pushed out or refused. */
export class Capacity {
  private readonly rooms = new Map<string, Room>();

  /** @param source The queue that the messages are taken from, with its count before any were held. */
  constructor(
    private readonly broker: Broker,
    private readonly checks: BrokerChecks,
    private readonly source?: { queue: string; ready: number },
  ) {}

  /** The stops that have a limit. A message that leaves the source makes room there for its own copy. */
  bounded(stops: Stop[] | undefined, removing: boolean): Stop[] {
    return (stops ?? []).filter(
      ({ queue }) =>
        (queue.maxLength ?? queue.maxBytes) !== undefined && !(removing && queue.name === this.source?.queue),
    );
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

  shortage(stops: Stop[], message: Message): Shortage | undefined {
    for (const stop of stops) {
      const { queue, via } = stop;
      const room = this.rooms.get(queue.name);
      // A queue that refuses a publisher says so. One that refuses a dead letter drops it.
      const isLoss = queue.dropsHead || via.length > 0;
      const copies = stops.filter((other) => other.queue === queue).length;
      const size = sizeIn(stop, message) * copies;
      const known = room?.ready !== undefined;
      if (known ? room.messages >= copies && room.bytes >= size : !isLoss) continue;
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
    }
    return undefined;
  }

  take(stops: Stop[], message: Message): void {
    for (const stop of stops) {
      const room = this.rooms.get(stop.queue.name);
      if (!room) continue;
      room.messages--;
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
      const used =
        maxBytes === Infinity || isRecount ? 0 : await this.readyBytes(name, counts.ready, counts.consumers);
      if (used === undefined) return room;
      ready += name === this.source?.queue ? Math.max(counts.ready, this.source.ready) : counts.ready;
      bytes += used;
      room.consumers = counts.consumers;
    }
    if (isRecount && before.ready === undefined) return room;
    // AMQP does not count bytes, so those are known again only when the queue is empty.
    const measured = {
      messages: maxLength - ready,
      bytes: isRecount && ready > 0 ? before.bytes : maxBytes - bytes,
    };
    const canGrow = !before || (room.consumers > 0 && queue.name !== this.source?.queue);
    return {
      ...room,
      ready,
      messages: canGrow ? measured.messages : Math.min(measured.messages, before.messages),
      bytes: canGrow ? measured.bytes : Math.min(measured.bytes, before.bytes),
      countedAt: Date.now(),
    };
  }

  /** Waits until the management API has caught up with the count. */
  private async readyBytes(queue: string, ready: number, consumers: number): Promise<number | undefined> {
    const { management, vhost } = this.broker;
    for (const deadline = Date.now() + statisticsPatienceMs; ready > 0; await delay(250)) {
      const info = await management
        ?.queueStatistics(vhost, queue)
        .catch(log.fallback(`The bytes in "${queue}" are unknown.`));
      if (!info || Date.now() > deadline) return undefined;
      const { messages_ready: counted = -1, message_bytes_ready: bytes } = info;
      if (
        bytes !== undefined &&
        (counted === ready || (counted > ready && (consumers > 0 || queue === this.source?.queue)))
      )
        return bytes;
    }
    return 0;
  }
}
