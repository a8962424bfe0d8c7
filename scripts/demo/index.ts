import { connect } from 'amqplib';
import type { Ports } from '../rabbitmq/types';
import { orders } from './orders';
import { blog, events, oneTimePasswords } from './small-services';

const services = { oneTimePasswords, blog, events, orders };

export type DemoService = keyof typeof services;

/** Fills a broker with dead letters, all made by really rejecting messages or letting them expire. */
export async function seedDemo(
  ports: Ports,
  vhost = '/',
  names = Object.keys(services) as DemoService[],
): Promise<void> {
  const connection = await connect(`amqp://127.0.0.1:${ports.amqp}/${encodeURIComponent(vhost)}`, {
    noDelay: true,
  });
  await Promise.all(names.map(async (name) => services[name](await connection.createConfirmChannel())));
  await connection.close();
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
