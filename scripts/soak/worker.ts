import { rewriterFor } from '../../src/actions/request';
import { parseUri } from '../../src/broker/address/uri';
import { Broker } from '../../src/broker/broker';
import { ManagementApi } from '../../src/broker/management/api';
import { safe } from '../../src/broker/publishing/delivery-result';
import { HistoryStore } from '../../src/files/history/store';
import { ToBroker } from '../../src/pipeline/destinations/broker';
import { visiting, type Destination } from '../../src/pipeline/destinations/destination';
import { runJob } from '../../src/pipeline/run';
import { replayToQueue } from '../../src/pipeline/target';

// One action in a process of its own, so that it can be killed.

export interface Order {
  action: 'move' | 'move odd ones' | 'move at a rate' | 'replay' | 'fix and replay' | 'ack';
  source: { port: number; queue: string };
  target: { port: number; queue: string };
  managementPort: number | undefined;
  store: string;
  replyTimeoutMs: number;
  /** Breaks the product on purpose, to show that the check notices. */
  ackBeforeConfirm: boolean;
}

export interface Counts {
  done: number;
  unknown: number;
  failed: boolean;
}

function brokerAt(port: number, { managementPort, replyTimeoutMs }: Order): Broker {
  const login = { username: 'guest', password: 'guest', tls: {} };
  const management =
    managementPort === undefined
      ? undefined
      : new ManagementApi({ url: `http://127.0.0.1:${managementPort}`, ...login });
  const { endpoint } = parseUri(`amqp://127.0.0.1:${port}`);
  return new Broker(
    { ...endpoint, replyTimeoutMs, connectTimeoutMs: replyTimeoutMs },
    { name: 'soak', management },
  );
}

function withoutWaiting(target: ToBroker): Destination {
  return {
    open: (outcome) => target.open(outcome),
    deliver(batch) {
      void target.deliver(batch);
      return Promise.resolve(batch.map(() => safe));
    },
    close: () => target.close(),
  };
}

async function carryOut(order: Order): Promise<Counts> {
  const { action, source, target } = order;
  const from = { broker: brokerAt(source.port, order), queue: source.queue };
  const edits =
    action === 'fix and replay' ? [{ kind: 'set', path: 'body.fixed', json: 'true' } as const] : undefined;
  const published = new ToBroker(
    brokerAt(target.port, order),
    action.endsWith('replay') ? replayToQueue : { kind: 'queue', queue: target.queue },
    { edit: rewriterFor({ selection: { kind: 'queue', ...from }, edits }) },
  );
  const { done, unknown, error } = await runJob(
    {
      source: from,
      rate: action === 'move at a rate' ? 1500 : undefined,
      selector: {
        takes: ({ properties }) => action !== 'move odd ones' || Number(properties.messageId) % 2 === 1,
      },
      destination:
        action === 'ack' ? visiting() : order.ackBeforeConfirm ? withoutWaiting(published) : published,
      remove: true,
      // A move has no history here, which would hide a message that it lost.
      record: action === 'ack' ? { action } : undefined,
    },
    { store: new HistoryStore(order.store) },
  );
  return { done, unknown, failed: error !== undefined };
}

process.once('message', (order: Order) => {
  void carryOut(order).then((counts) => process.send?.(counts, () => process.exit()));
});
