import { randomBytes } from 'node:crypto';
import { setTimeout as delay } from 'node:timers/promises';
import { Logger } from '../base/log';
import type { AmqpConnection } from '../broker/amqp/connection';
import type { QueueAddress } from '../broker/broker';
import { readQueueDetails } from '../broker/reading/queue-details';
import { hasCode, Problem } from '../base/problem';
import { oneLine } from '../base/wording';
import { loadVirtualHost } from '../topology/load';
import { ignoresKeys } from '../topology/routes';
import type { Context, Outcome } from './outcome';
import { withQueue } from './run';

const log = new Logger('shovel');

const pollMs = 250;
const stallMs = 60_000;

/**
 * A shovel is a consumer, so it would delete an auto-delete queue and wait behind a single active one. What a
 * full target refuses, it tries again and again, until a delivery limit drops it. A cancel returns what it
 * holds, which a limit of 0 drops. It replaces routing keys, by which the target may dead-letter.
 */
async function suitsShovel(
  source: QueueAddress,
  target: string,
  connection: AmqpConnection,
): Promise<boolean> {
  const from = await readQueueDetails(source, connection);
  // This also fails for a missing target, which a shovel would create.
  const to = await readQueueDetails({ broker: source.broker, queue: target }, connection);
  const consumable =
    from.described &&
    from.type !== 'stream' &&
    !from.autoDelete &&
    !from.singleActiveConsumer &&
    from.consumers === 0 &&
    (!from.deliveryLimit || (from.deliveryLimit.known && from.deliveryLimit.returns > 0));
  const { management, vhost } = source.broker;
  if (!management || !consumable || target === source.queue || to.type === 'stream' || !to.policiesKnown)
    return false;
  const host = await loadVirtualHost(management, vhost);
  const model = await host.queue(target);
  return (
    model !== undefined &&
    (model.maxLength ?? model.maxBytes ?? model.ttlMs) === undefined &&
    ignoresKeys(host, model)
  );
}

/** Whether the broker has the plugin, the user the permission, and the two queues kinds that allow it. */
export async function canShovel(source: QueueAddress, target: string): Promise<boolean> {
  const { broker } = source;
  const { management, vhost } = broker;
  if (!management || broker.readOnly) return false;
  try {
    await Promise.all([management.shovelNames(vhost), management.shovels(vhost)]);
    return await broker.withConnection('counting', (connection) => suitsShovel(source, target, connection));
  } catch (error) {
    log.fallback('A shovel cannot be used.')(error);
    return false;
  }
}

/**
 * Lets the broker move a whole queue to another queue of its virtual host. The shovel deletes itself when it is
 * done, whether or not we are still there. It never targets an exchange, where it would drop what is unroutable.
 */
export function shovelQueue(
  source: QueueAddress,
  target: string,
  context: Context,
  limit = Infinity,
): Promise<Outcome> {
  const { broker, queue } = source;
  const { management, vhost } = broker;
  return withQueue(source, context, async (connection, outcome) => {
    broker.assertWritable();
    if (!management || !(await suitsShovel(source, target, connection)))
      throw new Problem(`The broker cannot move "${queue}" by itself. Move it from here instead.`);
    const ready = async (name: string): Promise<number> =>
      (await connection.ask((channel) => channel.countQueue(name))).ready;
    const targetHad = await ready(target);
    const sourceHad = (outcome.total = await ready(queue));
    const total = Math.min(sourceHad, limit);
    if (total === 0) return;

    const name = `queue-inspector-${randomBytes(4).toString('hex')}`;
    const uri = `amqp:///${encodeURIComponent(vhost)}`;
    context.signal?.throwIfAborted();
    const unattended = `The shovel "${name}" may still be running on the broker. It removes itself when it is done.`;
    outcome.notices.add(unattended);
    await management.putShovel(vhost, name, {
      'src-uri': uri,
      'src-queue': queue,
      'src-delete-after': total,
      'dest-uri': uri,
      'dest-queue': target,
      'ack-mode': 'on-confirm',
    });

    let finished = false;
    let movedAt = Date.now();
    while (!context.signal?.aborted && !outcome.error) {
      await delay(pollMs);
      finished = !(await management.shovelNames(vhost)).includes(name);
      if (finished) break;
      const done = Math.max(0, sourceHad - (await ready(queue)));
      if (done !== outcome.done) [outcome.done, movedAt] = [done, Date.now()];
      context.onProgress?.({ read: done, total, done });
      const status = (await management.shovels(vhost)).find((shovel) => shovel.name === name);
      if (status?.state === 'terminated' && !/autodelete|normal|shutdown/.test(status.reason ?? '')) {
        outcome.error = new Problem(
          `The broker's shovel failed: ${oneLine(status.reason ?? 'no reason given', 200)}`,
        );
      } else if (Date.now() - movedAt > stallMs) {
        outcome.error = new Problem(
          "The broker's shovel made no progress for a minute, and was stopped. Check the target queue.",
        );
      }
    }
    if (!finished) {
      await management.deleteShovel(vhost, name).catch((error: unknown) => {
        if (!hasCode(error, 404)) throw error;
      });
      outcome.notices.add('Messages that were under way may be in both queues.');
    }
    outcome.notices.delete(unattended);
    // What the shovel held goes back to the queue when its consumer has gone.
    for (let polls = 0; polls < 20; polls++) {
      if ((await connection.ask((channel) => channel.countQueue(queue))).consumers === 0) break;
      await delay(pollMs);
    }
    outcome.remaining = await ready(queue);
    outcome.cancelled = !finished && context.signal?.aborted === true;
    // A shovel gives no count. These two agree unless others have used the queues meanwhile.
    const within = (messages: number): number => Math.min(total, Math.max(0, messages));
    const [lost, gained] = [within(sourceHad - outcome.remaining), within((await ready(target)) - targetHad)];
    const most = Math.max(lost, gained);
    outcome.done = finished && most === total ? total : Math.min(lost, gained);
    outcome.unknown = (finished ? total : most) - outcome.done;
    outcome.kept = total - outcome.done - outcome.unknown;
  });
}
