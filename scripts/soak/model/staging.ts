import assert from 'node:assert/strict';
import { eventually } from '../../support/waiting';
import type { Dice } from './dice';
import { kindOf, lowestLimit } from './random-host';
import { bodyBytes } from './random-queues';
import type { Publication } from './scenario';
import type { Site } from './site';
import { Watch, type Found } from './watch';

// Brings about what an action starts from: dead letters in one queue, and bystanders in the others.

/** The queues that a message reached when a consumer rejected it in `queue`. */
export interface Rejection {
  id: string;
  queue: string;
  reached: string[];
}

export interface Stage {
  source: string;
  /** All that the source holds, each with an id of its own. */
  originals: Found[];
  bystanders: { queue: string; id: string }[];
}

export const deathsOf = ({ message }: Found): { queue: string; reason: string }[] =>
  message.properties.headers?.['x-death'] ?? [];

/** No two of the copies may be of one message, or their dead letters could not be told apart. */
export async function reject(watch: Watch, copies: Found[]): Promise<Rejection[]> {
  const deadLetters = await watch.reject(copies);
  return copies.map(({ id, queue }) => ({
    id,
    queue,
    reached: deadLetters.flatMap((each) => (each.id === id ? each.queue : [])).sort(),
  }));
}

/** Publishes the messages, and lets one copy of each fail: by expiry where the TTL is short, or else by rejection. */
export async function failFirst(site: Site, publications: Publication[], dice: Dice): Promise<Rejection[]> {
  const { host } = site;
  const watch = await Watch.open(site, await site.names('queues').then((names) => names.sort()));
  for (const { id, exchange, key, headers, bytes } of publications)
    watch.channel.publish(exchange, key, Buffer.alloc(bytes, id), { messageId: id, headers });
  const copies = (await watch.arrivals())
    .filter(({ queue }) => kindOf(host, queue).type !== 'stream')
    .sort((a, b) => a.queue.localeCompare(b.queue));
  const toReject = publications.flatMap(({ id, fails }) => {
    const own = copies.filter((copy) => copy.id === id);
    const kept = dice.several(own, Math.min(own.length, 1));
    watch.ack(own.filter((copy) => !kept.includes(copy)));
    return kept.filter(({ queue }) => fails && kindOf(host, queue).ttl !== 'short');
  });
  const rejections = await reject(watch, toReject);
  await watch.release();
  return rejections;
}

/** What a bystander takes of a byte limit, where the queue counts its properties too. */
const bystanderBytes = bodyBytes.most + 100;

async function addBystanders(site: Site, queues: string[], dice: Dice): Promise<Stage['bystanders']> {
  const { host } = site;
  const channel = await site.channel();
  const bystanders = queues.flatMap((queue) => {
    const fitting = Math.min(
      lowestLimit(host, queue, 'max-length'),
      Math.floor(lowestLimit(host, queue, 'max-length-bytes') / bystanderBytes),
    );
    const count = fitting < Infinity && dice.chance(25) ? fitting : dice.between(0, Math.min(fitting, 3));
    return Array.from({ length: count }, (_, index) => ({ queue, id: `bystander-${queue}-${index}` }));
  });
  for (const { queue, id } of bystanders)
    channel.sendToQueue(queue, Buffer.alloc(bodyBytes.most), { messageId: id });
  await channel.waitForConfirms();
  await channel.close();
  return bystanders;
}

/**
 * The product knows a queue's bytes only from statistics, which it believes once they show the right count. It cannot
 * tell that they are still those of as many other messages, which were there a moment ago.
 */
async function waitForByteCount(site: Site, queue: string, sizes: number[]): Promise<void> {
  if (sizes.length === 0 || lowestLimit(site.host, queue, 'max-length-bytes') === Infinity) return;
  const bodies = sizes.reduce((sum, size) => sum + size, 0);
  await eventually(async () => {
    const { messages_ready: ready, message_bytes: bytes = 0 } = await site.statistics(queue);
    const isRight = kindOf(site.host, queue).type === 'quorum' ? bytes >= bodies : bytes === bodies;
    assert.ok(ready === sizes.length && isRight, `${ready ?? 0} messages of ${bytes} bytes in ${queue}`);
  });
}

/** Takes the queue with the most dead letters as the source, and leaves only bystanders in the others. */
export async function setStage(site: Site, dice: Dice): Promise<Stage | undefined> {
  const all = (await site.names('queues'))
    .sort()
    .filter((queue) => kindOf(site.host, queue).type !== 'stream');
  const queues = all.filter((queue) => kindOf(site.host, queue).ttl !== 'short');
  // Wait queues too: only a consumer catches a message that circles through one with a TTL of 0.
  const watch = await Watch.open(site, all);
  const found = await watch.arrivals();
  const weight = (queue: string): number =>
    found.reduce((sum, each) => sum + (each.queue !== queue ? 0 : deathsOf(each).length > 0 ? 10 : 1), 0);
  const [source = ''] = queues.toSorted((a, b) => weight(b) - weight(a));
  const inSource = found.filter(({ queue, id }) => queue === source && id.startsWith('message'));
  const originals = [...new Map(inSource.map((each) => [each.id, each])).values()];
  watch.ack(found.filter((each) => !originals.includes(each)));
  await watch.release();
  if (originals.length === 0) return undefined;

  const others = queues.filter((queue) => queue !== source);
  const bystanders = await addBystanders(site, others, dice);
  const channel = await site.channel();
  for (const queue of queues) {
    const sizes =
      queue === source
        ? originals.map(({ message }) => message.content.length)
        : bystanders.filter((each) => each.queue === queue).map(() => bodyBytes.most);
    await eventually(async () =>
      assert.equal(
        (await channel.checkQueue(queue)).messageCount,
        sizes.length,
        `messages staged in ${queue}`,
      ),
    );
    await waitForByteCount(site, queue, sizes);
  }
  await channel.close();
  return { source, originals, bystanders };
}
