import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { replayToQueue } from '../../src/pipeline/target';
import { onAll, perform } from '../support/actions';
import { rabbit } from '../support/broker-hooks';
import { runCli } from '../support/cli';
import { brokerAt, peek, tally } from '../support/engine';
import { numbered, quorum } from '../support/rabbit';

describe('RabbitMQ 3.8', () => {
  it('keeps an auto-delete queue through a dry run without the management API', async () => {
    const queue = await rabbit.queue(numbered(3), {}, { autoDelete: true });
    const { code, stderr } = await runCli([`-uri=${rabbit.uri}`, `-queue=${queue}`, '-dry-run']);
    assert.equal(code, 0, stderr);
    assert.deepEqual(await rabbit.bodies(queue), numbered(3));
  });

  for (const management of [true, false]) {
    for (const [type, args] of Object.entries({ classic: {}, quorum })) {
      it(`has a ${type} queue read and replayed ${management ? 'with' : 'without'} the management API`, async () => {
        const broker = brokerAt(rabbit.ports, { management });
        const dead = await rabbit.queue([], args);
        const exchange = await rabbit.exchange('fanout', [[dead, '']]);
        const work = await rabbit.queue(numbered(30), { 'x-dead-letter-exchange': exchange });
        await rabbit.reject(work, 30);
        await rabbit.waitForCount(dead, 30);

        const { outcome, bodies } = await peek(broker, dead, 12);
        assert.deepEqual([outcome.queueDetails?.type, bodies], [type, numbered(12)]);
        const replay = await perform(onAll('replay', broker, dead, replayToQueue));
        assert.deepEqual(tally(replay.outcome), { done: 30 });
        assert.deepEqual([await rabbit.bodies(work), await rabbit.bodies(dead)], [numbered(30), []]);
      });
    }
  }

  for (const [version, expected] of [
    ['3.7', /^1$/],
    ['3.9', /Add a management URL/],
  ] as const) {
    it(`gets no consumer as a probe when it calls itself ${version}`, async () => {
      const queue = await rabbit.queue(['1'], {}, { autoDelete: true });
      const proxy = await Proxy.to(rabbit.ports.amqp);
      let probed = false;
      proxy.onData = (chunk) => {
        probed ||= chunk.includes('x-priority');
        if (chunk.includes(rabbit.version)) chunk.write(version, chunk.indexOf(rabbit.version));
      };
      const { outcome, bodies } = await peek(
        brokerAt(rabbit.ports, { management: false, port: proxy.port }),
        queue,
      );
      await proxy.close();
      assert.equal(probed, false);
      assert.match(outcome.error?.message ?? bodies.join(), expected);
      assert.deepEqual(await rabbit.bodies(queue), ['1']);
    });
  }
});
