import { scratchFolder } from '../../scripts/support/places';
import type { Endpoint } from '../../src/broker/address/endpoint';
import { parseUri } from '../../src/broker/address/uri';
import { Broker, type BrokerOptions } from '../../src/broker/broker';
import { ManagementApi } from '../../src/broker/management/api';
import { HistoryStore } from '../../src/files/history/store';
import { fingerprint, sketch } from '../../src/message/fingerprint';
import type { Message } from '../../src/message/message';
import { ToBroker } from '../../src/pipeline/destinations/broker';
import { visiting } from '../../src/pipeline/destinations/destination';
import type { Job, JobContext } from '../../src/pipeline/job';
import { runJob } from '../../src/pipeline/run';
import { chosen, everything } from '../../src/pipeline/selectors';
import type { Target } from '../../src/pipeline/target';
import type { Outcome } from '../../src/pipeline/outcome';

// Short ways to call the code under test.

export type BrokerChoices = Partial<Endpoint> &
  Pick<BrokerOptions, 'readOnly' | 'production' | 'history'> & { management?: boolean; port?: number };

export function brokerAt(ports: { amqp: number; management: number }, choices: BrokerChoices = {}) {
  const { management = true, readOnly, production, history, port = ports.amqp, ...overrides } = choices;
  const endpoint = { ...parseUri(`amqp://guest:guest@127.0.0.1:${port}`).endpoint, ...overrides };
  const { username, password = '' } = endpoint;
  const api = new ManagementApi({ url: `http://127.0.0.1:${ports.management}`, username, password, tls: {} });
  return new Broker(endpoint, {
    name: 'test',
    management: management ? api : undefined,
    readOnly,
    production,
    history,
  });
}

export const newStore = () => new HistoryStore(scratchFolder('store'));

export type Choices = Partial<Job> & Partial<JobContext>;

export function run(broker: Broker, queue: string, choices: Choices) {
  const job = { source: { broker, queue }, selector: everything, destination: visiting(), remove: false };
  return runJob({ ...job, ...choices }, { store: newStore(), ...choices });
}

export async function peek(broker: Broker, queue: string, limit = Infinity, choices: Choices = {}) {
  const messages: Message[] = [];
  const destination = visiting((batch) => messages.push(...batch.map(({ message }) => message)));
  const outcome = await run(broker, queue, { limit, destination, ...choices });
  return { outcome, messages, bodies: messages.map(({ body }) => body.toString()) };
}

export const move = (broker: Broker, queue: string, target: Target, choices: Choices = {}) =>
  run(broker, queue, { destination: new ToBroker(broker, target), remove: true, ...choices });

/** Selects the peeked messages at these positions, counted from 1. */
export function choose(messages: Message[], positions: number[]) {
  const prints = messages.map(fingerprint);
  return chosen(
    positions.map((position) => ({
      position,
      fingerprint: prints[position - 1]!,
      sketch: sketch(messages[position - 1]!.body),
      twinsAhead:
        prints.indexOf(prints[position - 1]!) === position - 1
          ? 0
          : prints.slice(0, position - 1).filter((each) => each === prints[position - 1]).length,
    })),
  );
}

/** What a test compares: the counts that are not zero, and the error if there is one. */
export function tally({ done, kept, unknown, missing, error }: Outcome) {
  return Object.fromEntries(
    Object.entries({ done, kept, unknown, missing, error: error?.message }).filter(([, value]) => value),
  );
}

export const told = (outcome: Outcome) => [...outcome.reasons.keys(), ...outcome.notices].join(' ');

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}
