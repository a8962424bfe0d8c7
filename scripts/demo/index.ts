import { connect, type ChannelModel } from 'amqplib';
import type { Ports } from '../rabbitmq/types';
import { clicks, runClicks } from './clicks';
import { bookInvoice, invoices } from './invoices';
import { orders } from './orders';
import { blog, events, oneTimePasswords } from './small-services';

const services = { oneTimePasswords, blog, events, orders, invoices, clicks };

export type DemoService = keyof typeof services;

async function connectTo(ports: Ports, vhost: string): Promise<ChannelModel> {
  const connection = await connect(`amqp://127.0.0.1:${ports.amqp}/${encodeURIComponent(vhost)}`, {
    noDelay: true,
  });
  // The broker may be stopped first.
  return connection.on('error', () => undefined);
}

/** Fills a broker with dead letters, all made by really rejecting messages or letting them expire. */
export async function seedDemo(
  ports: Ports,
  vhost = '/',
  names = Object.keys(services) as DemoService[],
): Promise<void> {
  const connection = await connectTo(ports, vhost);
  await Promise.all(names.map(async (name) => services[name](await connection.createConfirmChannel())));
  await connection.close();
}

/** Runs the consumer of `invoices`, so that a replay there has a result. Resolves to what stops it. */
export async function startDemoConsumers(ports: Ports, vhost = '/'): Promise<() => Promise<void>> {
  const connection = await connectTo(ports, vhost);
  const channel = await connection.createConfirmChannel();
  const book = bookInvoice(channel);
  await channel.prefetch(20);
  await channel.consume('invoices', (message) => message && book(message));
  return () => connection.close();
}

/** Runs the publisher and the consumer of `analytics`, so that there is something to watch. Resolves to what stops them. */
export async function startDemoTraffic(
  ports: Ports,
  vhost = '/',
  onConsumed?: (visit: number) => void,
): Promise<() => Promise<void>> {
  const connection = await connectTo(ports, vhost);
  const stopPublishing = await runClicks(await connection.createConfirmChannel(), onConsumed);
  return () => {
    stopPublishing();
    return connection.close();
  };
}

/** The user guest needs no stored password. */
export function demoSettings(ports: Ports): Record<string, unknown> {
  const connection = {
    name: 'Demo',
    uri: `amqp://guest@127.0.0.1:${ports.amqp}/`,
    managementUrl: `http://127.0.0.1:${ports.management}`,
  };
  return { 'queueInspector.connections': [connection] };
}
