import { execute } from '../../../src/actions/execute';
import type { Plan } from '../../../src/actions/plan';
import { plan } from '../../../src/actions/planner';
import type { ChosenSelection, Request } from '../../../src/actions/request';
import { restoreRequest } from '../../../src/actions/saved';
import { parseUri } from '../../../src/broker/address/uri';
import { Broker } from '../../../src/broker/broker';
import { ManagementApi } from '../../../src/broker/management/api';
import { HistoryStore } from '../../../src/files/history/store';
import { visiting } from '../../../src/pipeline/destinations/destination';
import type { Outcome } from '../../../src/pipeline/outcome';
import { runJob } from '../../../src/pipeline/run';
import { everything } from '../../../src/pipeline/selectors';
import { Snapshot } from '../../../src/sources/snapshot';
import { scratchFolder } from '../../support/places';
import type { Step, User } from './scenario';
import { password, type Site } from './site';

// The only file here that runs the code under test. It asks for an action as a front end does.

/** Carries out a plan. A test puts a faulty one in place of `execute`, to show that the check notices. */
export type Mover = (plan: Plan, context: { store: HistoryStore }, site: Site) => Promise<Outcome>;

export interface Order {
  step: Step;
  user: User;
  source: string;
  /** The ids of the messages to take. */
  selected: string[];
}

function brokerFor(
  { ports, name }: Site,
  login: { username: string; password: string },
  hasUrl: boolean,
): Broker {
  const { endpoint } = parseUri(`amqp://127.0.0.1:${ports.amqp}/${name}`);
  const url = `http://127.0.0.1:${ports.management}`;
  const management = hasUrl ? new ManagementApi({ url, ...login, tls: {} }) : undefined;
  return new Broker({ ...endpoint, ...login }, { name: 'soak', management });
}

async function choose(
  broker: Broker,
  { source: queue, selected }: Order,
  store: HistoryStore,
): Promise<ChosenSelection> {
  const snapshot = new Snapshot();
  const details = { hasRoute: true, source: { queue } };
  const destination = visiting((batch) => snapshot.add(batch.map(({ message }) => ({ message, details }))));
  const job = { source: { broker, queue }, selector: everything, destination, remove: false };
  const { error } = await runJob(job, { store });
  if (error) throw error;
  const entries = snapshot.entries.filter((entry) =>
    selected.includes(entry.load().properties.messageId ?? ''),
  );
  return { kind: 'chosen', broker, queue, readFrom: broker.address, snapshot, entries };
}

async function requestFor(site: Site, order: Order, store: HistoryStore): Promise<Request> {
  const { step, user, source: queue } = order;
  const { action, target } = step;
  const broker = brokerFor(site, { username: site.name, password }, user.hasManagementUrl);
  const to = target && { broker, target };
  if (step.selection === 'all') return { action, to, selection: { kind: 'queue', broker, queue } };
  const guest = brokerFor(site, { username: 'guest', password: 'guest' }, false);
  const selection = await choose(guest, order, store);
  if (step.selection === 'chosen') return { action, to, selection: { ...selection, broker } };

  const { error } = await execute(await plan({ action: 'ack', selection }, { store, keepsHistory: true }), {
    store,
  });
  const entry = (await store.list()).find((each) => each.action === 'Ack');
  if (error ?? !entry) throw error ?? new Error('The ack left no history.');
  const restore = restoreRequest(store, entry, broker);
  return to ? { action, to, selection: restore.selection } : restore;
}

export async function perform(
  site: Site,
  order: Order,
  mover: Mover = execute,
): Promise<{ plan: Plan; outcome: Outcome }> {
  const store = new HistoryStore(scratchFolder('history'));
  const request = { ...(await requestFor(site, order, store)), acceptLoss: order.step.acceptLoss };
  const planned = await plan(request, { store, keepsHistory: true, sample: 'read' });
  return { plan: planned, outcome: await mover(planned, { store }, site) };
}
