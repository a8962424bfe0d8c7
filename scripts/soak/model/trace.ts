import { traceQueue, type Site } from './site';

/** A publish, as the broker's firehose reports it. */
export interface Published {
  id: string;
  exchange: string;
  /** Its routing key, and any from `BCC`. */
  keys: string[];
  queues: string[];
}

interface TraceHeaders {
  exchange_name: string;
  routing_keys: string[];
  routed_queues: string[];
  properties: { message_id?: string };
}

/** Lets the broker itself say where it routed each message that was published during `run`. */
export async function traced<T>(site: Site, run: () => Promise<T>): Promise<[T, Published[]]> {
  const channel = await site.channel();
  await channel.assertQueue(traceQueue, { exclusive: true, durable: false });
  await channel.bindQueue(traceQueue, 'amq.rabbitmq.trace', 'publish.#');
  const result = await run();
  const existing = await site.names('queues');
  const published: Published[] = [];
  for (let next; (next = await channel.get(traceQueue, { noAck: true }));) {
    const { exchange_name, routing_keys, routed_queues, properties } = next.properties
      .headers as TraceHeaders;
    // The default exchange of RabbitMQ 3 also reports queues that do not exist.
    const queues = [...new Set(routed_queues)].filter((queue) => existing.includes(queue));
    if (properties.message_id !== undefined)
      published.push({ id: properties.message_id, exchange: exchange_name, keys: routing_keys, queues });
  }
  await channel.deleteQueue(traceQueue);
  await channel.close();
  return [result, published];
}
