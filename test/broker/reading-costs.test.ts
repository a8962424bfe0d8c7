import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import rhea from 'rhea';
import { scratchFolder } from '../../scripts/support/places';
import type { Broker } from '../../src/broker/broker';
import { isComplete } from '../../src/pipeline/outcome';
import { chosenAt, onAll, perform, planOf } from '../support/actions';
import { node, rabbit } from '../support/broker-hooks';
import { runCli } from '../support/cli';
import { brokerAt, peek, tally, told } from '../support/engine';
import { numbered, quorum } from '../support/rabbit';

async function costsOfLooking(broker: Broker, queue: string) {
  const { costs } = await planOf(onAll('save', broker, queue));
  return costs.map(({ text }) => text).join(' ');
}

/** A queue whose first message came over AMQP 1.0, with a property that the broker cannot convert. */
async function withUuidProperty(others: string[]) {
  const queue = await rabbit.queue([], quorum);
  const address = { host: '127.0.0.1', port: rabbit.ports.amqp, username: 'guest', password: 'guest' };
  const connection = rhea.create_container().connect({ ...address, reconnect: false });
  const sender = connection.open_sender(`/queues/${queue}`);
  const id = rhea.types.wrap_uuid(Buffer.alloc(16, 1));
  sender.once('sendable', () => sender.send({ durable: true, application_properties: { id }, body: 'x' }));
  await rabbit.waitForCount(queue, 1);
  connection.close();
  await rabbit.publish('', queue, others);
  return queue;
}

describe('a queue whose read crashes the broker’s channel', () => {
  it('is read again only with consent, until it has been read to its end', async function () {
    if (!rabbit.atLeast('4.0')) this.skip();
    const [broker, queue] = [brokerAt(rabbit.ports), await withUuidProperty(numbered(100))];
    const { outcome } = await peek(broker, queue);
    assert.match(outcome.error!.message, /The broker crashed.*added 1 to the delivery count/);
    for (let look = 0; look < 21; look++)
      assert.match((await peek(broker, queue)).outcome.error!.message, /crashed/);
    await rabbit.waitForCount(queue, 101);

    const flags = [`-uri=${rabbit.uri}`, `-queue=${queue}`];
    const env = { XDG_STATE_HOME: process.env.XDG_STATE_HOME };
    const refused = await runCli([...flags, '-dry-run'], env);
    assert.deepEqual([refused.code, /-accept-loss/.test(refused.stderr)], [1, true]);
    assert.match((await runCli([...flags, '-accept-loss'], env)).stderr, /The broker crashed/);

    await rabbit.waitForCount(queue, 101);
    await rabbit.channel.purgeQueue(queue);
    await rabbit.publish('', queue, ['1']);
    assert.equal((await runCli([...flags, '-accept-loss'], env)).code, 0);
    assert.deepEqual((await peek(broker, queue)).bodies, ['1']);
  });
});

describe('a queue that delays returned messages', () => {
  const delaying = { ...quorum, 'x-delayed-retry-type': 'all', 'x-delayed-retry-min': 60_000 };
  before(function () {
    if (!rabbit.atLeast('4.3')) this.skip();
  });

  it('has that told first, and those messages counted', async () => {
    const [broker, source] = [brokerAt(rabbit.ports), await rabbit.queue(numbered(20), delaying)];
    assert.match(await costsOfLooking(broker, source), /hides.*60 s/);
    await peek(broker, source, 5);
    const target = { kind: 'queue', queue: await rabbit.queue() } as const;
    const { outcome } = await perform(onAll('move', broker, source, target), { sample: undefined });
    assert.deepEqual([tally(outcome), isComplete(outcome)], [{ done: 15, kept: 5 }, false]);
    assert.match(told(outcome), /retry delay/);
  });

  for (const management of [true, false]) {
    it(`never has them called gone ${management ? 'with' : 'without'} the management API`, async () => {
      const broker = brokerAt(rabbit.ports, { management });
      const selection = await chosenAt(broker, await rabbit.queue(numbered(3), delaying), [1, 2]);
      const { outcome } = await perform({ action: 'ack', selection });
      assert.deepEqual(tally(outcome), { kept: 2 });
      assert.match(told(outcome), /retry delay/);
    });
  }
});

describe('looking at a quorum queue', () => {
  it('is said to put urgent messages behind, where it does', async () => {
    const [broker, queue] = [brokerAt(rabbit.ports), await rabbit.queue(numbered(3), quorum)];
    const costs = await costsOfLooking(broker, queue);
    assert.equal(/priorit/.test(costs), rabbit.atLeast('4.0'));
    await peek(broker, queue);
    await rabbit.publish('', queue, ['urgent'], { priority: 9 });
    assert.equal((await rabbit.bodies(queue)).at(-1), 'urgent');
  });

  describe('before 4.3', () => {
    let queue: string;
    before(async function () {
      if (rabbit.atLeast('4.3')) this.skip();
      queue = await rabbit.queue(['1'], { ...quorum, 'x-delivery-limit': 10 });
    });

    it('promises no copy at the tail to a user who cannot write', async () => {
      const username = await rabbit.user('secret', { tags: 'monitoring', write: '^$' });
      assert.match(await costsOfLooking(brokerAt(rabbit.ports), queue), /copied to the tail/);
      assert.match(
        await costsOfLooking(brokerAt(rabbit.ports, { username, password: 'secret' }), queue),
        /drops or dead-letters.*may not publish/,
      );
    });

    it('works under a memory alarm, and promises no copy then', async () => {
      await node.rabbitmqctl('set_vm_memory_high_watermark', '0');
      try {
        assert.match(await costsOfLooking(brokerAt(rabbit.ports), queue), /blocking publishers/);
        assert.deepEqual((await peek(brokerAt(rabbit.ports), queue, 1, { approve: () => true })).bodies, [
          '1',
        ]);
      } finally {
        await node.rabbitmqctl('set_vm_memory_high_watermark', '0.4');
      }
    });
  });
});

describe('a lock that cannot be taken', () => {
  it('is told, and does not keep anyone from their queue', async () => {
    const file = join(scratchFolder('no-locks'), 'file');
    writeFileSync(file, '');
    const flags = [`-uri=${rabbit.uri}`, `-queue=${await rabbit.queue(['1'])}`];
    const { code, stderr } = await runCli(flags, { TMPDIR: file, TEMP: file });
    assert.deepEqual([code, stderr.match(/could not be locked/g)?.length], [0, 1]);
  });
});
