import assert from 'node:assert/strict';
import { join } from 'node:path';
import { eventually, freePort } from '../../scripts/support/waiting';
import { setLogWriter } from '../../src/base/log';
import type { Problem } from '../../src/base/problem';
import { Access } from '../../src/connections/access';
import { readSetting } from '../../src/connections/setting';
import type { SshQuestion } from '../../src/connections/tunnel/askpass';
import { onAll, perform } from '../support/actions';
import { Bastion, sshPassword } from '../support/bastion';
import { rabbit } from '../support/broker-hooks';
import { move, peek, tally } from '../support/engine';
import { numbered } from '../support/rabbit';

describe('a tunnel', () => {
  let bastion: Bastion;
  let access: Access;
  let asked: SshQuestion[];
  let password: string | undefined;

  const open = (limits = { startMs: 20_000, idleMs: 60_000 }) =>
    new Access((question) => {
      asked.push(question);
      return Promise.resolve(question.kind === 'confirm' ? 'yes' : password);
    }, limits);

  const through = (tunnel: object = { ssh: 'ops@bastion' }, port = rabbit.ports.amqp, host = 'broker.test') =>
    access.broker(
      readSetting({
        name: 'Far',
        uri: `amqp://${host}:${port}`,
        managementUrl: `http://${host}:${rabbit.ports.management}`,
        tunnel,
      }),
      {},
    );

  const failureOf = (broker: ReturnType<typeof through>) =>
    broker.connect('test').then(
      () => assert.fail('It connected.'),
      (error: Problem) => error,
    );

  beforeEach(async () => {
    [asked, password, bastion, access] = [[], sshPassword, await Bastion.start(), open()];
  });
  afterEach(async () => {
    setLogWriter(undefined);
    await access.close();
    await eventually(() => assert.equal(bastion.sessions.size, 0));
    bastion.close();
  });

  it('by ssh starts at its first use, relays its questions, and serves both ports for all actions', async () => {
    const queue = await rabbit.queue(['1']);
    assert.equal(through().address, `broker.test:${rabbit.ports.amqp}//`);
    assert.equal(asked.length, 0);
    const [{ bodies }, names] = await Promise.all([
      peek(through(), queue),
      through().management!.queueNames('/'),
    ]);
    assert.deepEqual([bodies, names.includes(queue), bastion.logins], [['1'], true, 1]);
    assert.deepEqual(
      asked.map(({ kind }) => kind),
      ['confirm', 'secret'],
    );
    assert.match(asked[0]!.text, /key fingerprint is SHA256:/);
  });

  it('that is killed half-way through a move loses nothing, and the next action works', async () => {
    const [source, queue] = [await rabbit.queue(numbered(4000)), await rabbit.queue()];
    const first = perform({ ...onAll('move', through(), source, { kind: 'queue', queue }), rate: 1000 });
    await eventually(async () => assert.ok((await rabbit.count(queue)) >= 1500));
    process.kill(bastion.pid, 'SIGKILL');
    const { outcome } = await first;
    assert.match(outcome.error?.message ?? '', /through the tunnel was lost/);
    await eventually(async () =>
      assert.ok((await rabbit.count(source)) + (await rabbit.count(queue)) >= 4000),
    );

    assert.ifError((await move(through(), source, { kind: 'queue', queue })).error);
    const arrived = await rabbit.bodies(queue);
    assert.deepEqual(new Set(arrived), new Set(numbered(4000)));
    assert.ok(arrived.length - 4000 <= outcome.unknown, `${arrived.length} with ${outcome.unknown} in doubt`);
    assert.deepEqual([await rabbit.count(source), bastion.logins], [0, 2]);
  });

  it('ends when it is idle, but not under a connection', async () => {
    access = open({ startMs: 20_000, idleMs: 200 });
    const [source, queue] = [await rabbit.queue(numbered(10)), await rabbit.queue()];
    const { outcome } = await perform({
      ...onAll('move', through(), source, { kind: 'queue', queue }),
      rate: 10,
    });
    assert.deepEqual(tally(outcome), { done: 10 });
    await eventually(() => assert.equal(bastion.sessions.size, 0));
  });

  it("shows ssh's own errors, and logs none of them", async () => {
    const logged: string[] = [];
    setLogWriter((_level, line) => logged.push(line));
    assert.match(
      (await failureOf(through(undefined, await freePort()))).message,
      /could not pass the connection on.*open failed: connect failed/,
    );
    password = 'wrong';
    const refused = await failureOf(through());
    assert.match(refused.message, /The tunnel \(ssh\) ended with exit code 255.*Permission denied/);
    assert.equal(refused.details.remedy, 'login');
    assert.match(asked.at(-1)!.text, /^That was not accepted\. .*password:$/);
    assert.match(logged.join(), /exit code 255/);
    assert.doesNotMatch(logged.join(), /denied|open failed|wrong/);
  });

  it('whose question is cancelled does not ask each waiting request again', async () => {
    password = undefined;
    assert.match((await peek(through(), 'any')).outcome.error?.message ?? '', /tunnel \(ssh\) was cancelled/);
    await assert.rejects(through().management!.vhosts(), /was cancelled/);
    assert.equal(asked.filter(({ kind }) => kind === 'secret').length, 1);
  });

  it('by a command that forwards one port is run for each, and has a time limit', async () => {
    const broker = through({
      command: ['ssh', '-N', '-L', '127.0.0.1:{localPort}:{host}:{port}', 'bastion'],
    });
    assert.ok((await broker.management!.vhosts()).includes('/'));
    assert.deepEqual((await peek(broker, await rabbit.queue(['1']))).bodies, ['1']);
    await access.close();
    access = open({ startMs: 2000, idleMs: 60_000 });
    assert.match(
      (await failureOf(through({ command: ['sh', '-c', 'echo stuck >&2; sleep 600', '{localPort}'] })))
        .message,
      /did not listen within 2 s. It said: “stuck”/,
    );
    assert.match(
      (await failureOf(through({ command: ['no-such-program', '{localPort}'] }))).message,
      /was not found/,
    );
  });

  it('by a stand-in for kubectl leads to the service, and tells why it has ended', async () => {
    bastion.addProgram(
      'kubectl',
      `exec ${process.execPath} ${join(__dirname, '../support/kubectl-stand-in.js')} "$@"`,
    );
    const service = (name: string, port?: number) =>
      through({ kubernetes: { context: 'prod', namespace: 'mq', service: name } }, port, 'localhost');
    assert.equal(service('rabbitmq').address, `rabbitmq.mq@prod:${rabbit.ports.amqp}//`);
    const queue = await rabbit.queue(['1']);
    assert.deepEqual((await peek(service('rabbitmq'), queue)).bodies, ['1']);
    assert.ok((await service('rabbitmq').management!.queueNames('/')).includes(queue));
    // The reset with which the broker ends a connection must not cut the move beside it.
    const [source, target] = [await rabbit.queue(numbered(10)), await rabbit.queue()];
    const moving = perform({
      ...onAll('move', service('rabbitmq'), source, { kind: 'queue', queue: target }),
      rate: 5,
    });
    await eventually(async () => assert.ok((await rabbit.count(target)) > 0));
    assert.deepEqual((await peek(service('rabbitmq'), queue)).bodies, ['1']);
    assert.deepEqual(tally((await moving).outcome), { done: 10 });
    assert.match((await failureOf(service('missing'))).message, /services not found/);
    assert.match((await failureOf(service('rabbitmq', await freePort()))).message, /lost connection to pod/);
  });
});
