import { hasCode, type Problem } from '../../base/problem';
import type { Channel } from '../amqp/channel';
import type { AmqpConnection } from '../amqp/connection';

// Only administrators can read permissions through the management API, so they are tried out instead, by requests
// that change nothing. Each function resolves to the broker's refusal, or to undefined if there is none.

function refusalOf(
  connection: AmqpConnection,
  request: (channel: Channel) => Promise<void>,
): Promise<Problem | undefined> {
  return connection.ask(request).then(
    () => undefined,
    (error: unknown) => {
      // The broker checks permissions first, so "not found" means that they sufficed.
      if (hasCode(error, 404)) return undefined;
      if (hasCode(error, 403, 405)) return error;
      throw error;
    },
  );
}

/**
 * Tries the write permission and the topic permissions. Not for a plugin's exchange type, which may keep a message
 * that it has only routed. A memory or disk alarm blocks the connection, as for any publish.
 */
export function refusalToPublish(
  connection: AmqpConnection,
  exchange: string,
  routingKeys: string[],
): Promise<Problem | undefined> {
  return refusalOf(connection, (channel) => channel.rehearsePublishing(exchange, routingKeys));
}

/** Tries all that it takes to create an exchange that does not exist, bind a queue to it and publish to it. */
export function refusalToBindNewExchange(
  connection: AmqpConnection,
  exchange: string,
  queue: string,
): Promise<Problem | undefined> {
  return refusalOf(connection, async (channel) => {
    await channel.deleteExchange(exchange);
    await channel.unbind(queue, exchange);
    await channel.rehearsePublishing(exchange, ['']);
  });
}

/** Declares the queue with a limit that none can have, which the broker finds only after it has checked permissions. */
export function refusalToCreateQueue(
  connection: AmqpConnection,
  queue: string,
): Promise<Problem | undefined> {
  return refusalOf(connection, (channel) => channel.createQueue(queue, { 'x-max-length': -1 })).catch(
    (error: unknown) => {
      if (hasCode(error, 406)) return undefined;
      throw error;
    },
  );
}

/** Whether a refusal is of one routing key, and not of the whole exchange. */
export const isTopicRefusal = ({ message }: Error): boolean => message.includes('access to topic');
