import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { flushDefinitions, startBroker } from '../../scripts/rabbitmq';
import { scratchFolder } from '../../scripts/support/places';
import { Proxy } from '../../scripts/support/proxy';
import { eventually, freePort } from '../../scripts/support/waiting';
import { parseUri } from '../../src/broker/address/uri';
import { Broker } from '../../src/broker/broker';
import { ManagementApi } from '../../src/broker/management/api';
import { buildBroker } from '../../src/connections/secrets';
import { readSetting } from '../../src/connections/setting';
import { loadQueues } from '../../src/topology/queue-list';
import { safeFileName } from '../../src/files/output/disk';
import { LineDump } from '../../src/files/output/line-dump';
import type { Problem } from '../../src/base/problem';
import { ToFiles } from '../../src/pipeline/destinations/files';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, peek, run } from '../support/engine';
import { numbered, quorum, Rabbit, unique } from '../support/rabbit';

const fromUri = (uri: string) => new Broker(parseUri(uri).endpoint, { name: 'test' });
const request = { name: '', nonEmptyOnly: false, pages: 1, pinned: [], named: [], exact: true };
const api = (url: string, more = {}) =>
  new ManagementApi({ url, username: 'guest', password: 'guest', tls: {}, ...more });

async function failure(uri: string) {
  const { message, details } = (await peek(fromUri(uri), 'any')).outcome.error as Problem;
  return `${details.remedy}: ${message}`;
}

async function httpServer(listener: RequestListener) {
  const server = createServer(listener).listen(0, '127.0.0.1').unref();
  await once(server, 'listening');
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe('connecting', () => {
  const here = () => `127.0.0.1:${rabbit.ports.amqp}`;

  it('works with any password and virtual host, by localhost, and past a dead host', async () => {
    const [password, vhost] = ['p@ss/%#wörd', unique('/prod')];
    const user = await rabbit.user(password);
    await rabbit.api(`vhosts/${encodeURIComponent(vhost)}`, 'PUT');
    await rabbit.api(`permissions/${encodeURIComponent(vhost)}/${user}`, 'PUT', {
      configure: '',
      write: '',
      read: '.*',
    });
    const other = await Rabbit.connect(rabbit.ports, vhost);
    const queue = await other.queue(['hello']);
    await other.close();
    const uri = `'amqp://${user}:${password}@127.0.0.1:${await freePort()},localhost:${rabbit.ports.amqp}/${vhost}'`;
    assert.deepEqual((await peek(fromUri(uri), queue)).bodies, ['hello']);
  });

  it('has a sentence and a remedy for each failure', async () => {
    const vhost = unique('closed');
    await rabbit.api(`vhosts/${vhost}`, 'PUT');
    const silent = await Proxy.to(rabbit.ports.amqp);
    silent.stall();
    // A label this long is refused by the resolver itself, so no query leaves the machine.
    assert.match(await failure(`amqp://${'a'.repeat(70)}.invalid`), /^address: The host of .* was not found/);
    assert.match(await failure(`amqp://127.0.0.1:${await freePort()}`), /^address: Nothing is listening/);
    assert.match(
      await failure(`amqp://127.0.0.1:${silent.port}?connection_timeout=200`),
      /^retry: .* did not answer in time/,
    );
    assert.match(
      await failure(`amqp://ops:wrong@${here()}`),
      /^credentials: .* Check the user name and password/,
    );
    assert.match(await failure(`amqp://${here()}/nowhere`), /^vhost: There is no virtual host "nowhere"/);
    assert.match(
      await failure(`amqp://${await rabbit.user('pw')}:pw@${here()}/${vhost}`),
      /^vhost: .* has no permission/,
    );
    assert.match(
      await failure(`amqp://127.0.0.1:${rabbit.ports.management}`),
      /^address: .* the management port/,
    );
    await silent.close();
  });

  it('explains why guest is refused at an address that is not known as local', async () => {
    // The broker gives the same refusal for a remote guest as for this wrong password.
    assert.match(
      await failure(`amqp://guest:wrong@[::ffff:127.0.0.1]:${rabbit.ports.amqp}`),
      /only from the broker's own machine/,
    );
  });

  it('names its connections, and closes them when it is done', async () => {
    const queue = await rabbit.queue(['1']);
    const ours = async () =>
      (await rabbit.api('connections')).filter(
        (each: { user_provided_name?: string }) =>
          each.user_provided_name === `Queue Inspector: reading ${queue}`,
      ).length;
    const approve = () => eventually(async () => assert.equal(await ours(), 1)).then(() => true);
    assert.deepEqual((await peek(brokerAt(rabbit.ports), queue, 1, { approve })).bodies, ['1']);
    await eventually(async () => assert.equal(await ours(), 0));
  });

  it('copes with any queue name, in the API and in file names', async () => {
    for (const name of ['a/b c#%2F?.', 'заказы 失败', '..', 'q'.repeat(240)]) {
      await rabbit.queue(numbered(2), quorum, { name });
      const folder = scratchFolder('names');
      const outcome = await run(brokerAt(rabbit.ports), name, {
        destination: new ToFiles(new LineDump(folder, safeFileName(name)), {}),
      });
      assert.deepEqual(
        [outcome.error, outcome.done, outcome.queueDetails!.type, readdirSync(folder).length],
        [undefined, 2, 'quorum', 1],
        name,
      );
      // The broker's HTTP server folds ".." away, and that queue is then read without the API.
      if (name !== '..') assert.ok(outcome.queueDetails!.described, name);
    }
    assert.match(
      (await peek(brokerAt(rabbit.ports, { management: false }), 'q'.repeat(240))).outcome.error!.message,
      /cannot be told over AMQP/,
    );
  });
});

describe('without the management API', () => {
  it('lets a user with only read permission on one queue list and peek it', async () => {
    const [queue, forbidden] = [await rabbit.queue(numbered(2), quorum), await rabbit.queue(['1'])];
    const username = await rabbit.user('pw', { configure: '^$', write: '^$', read: `^${queue}$` });
    const broker = brokerAt(rabbit.ports, { username, password: 'pw' });
    const { rows, unlisted } = await loadQueues(broker, { ...request, named: [queue, 'gone'] });
    assert.match(unlisted!.message, /lacks the "management" tag/);
    assert.deepEqual([rows[0]!.ready, rows[1]!.problem !== undefined], [2, true]);
    assert.deepEqual((await peek(broker, queue)).bodies, numbered(2));
    assert.match((await peek(broker, forbidden)).outcome.error!.message, /lacks .*permission for the queue/);
  });

  it('says why the API is missing', async () => {
    await assert.rejects(api(`http://127.0.0.1:${await freePort()}`).vhosts(), /Nothing is listening/);
    await assert.rejects(
      api(`http://127.0.0.1:${rabbit.ports.amqp}`).vhosts(),
      /is not RabbitMQ's management API/,
    );
    await assert.rejects(
      api(await httpServer((_, reply) => reply.end('<html>'))).vhosts(),
      /is not RabbitMQ's management API/,
    );
    await assert.rejects(
      api(await httpServer(() => undefined), { timeoutMs: 100 }).vhosts(),
      /did not answer in time/,
    );
  });

  it('does not follow a redirect to another server with the password', async () => {
    let reached = 0;
    const elsewhere = await httpServer((_, reply) => reply.end(String(++reached)));
    const url = await httpServer((_, reply) =>
      reply.writeHead(302, { location: `${elsewhere.replace('127.0.0.1', 'localhost')}/api/vhosts` }).end(),
    );
    await assert.rejects(api(url).vhosts(), /the password was not sent on/);
    assert.equal(reached, 0);
  });
});

describe('a second broker, behind a path prefix', () => {
  let second: Awaited<ReturnType<typeof startBroker>>;
  before(
    async () =>
      (second = await startBroker({ config: ['management.path_prefix = /rabbit', 'cluster_name = second'] })),
  );
  after(() => second.dispose());
  const url = () => `http://127.0.0.1:${second.ports.management}/rabbit`;

  it('is listed through a pasted URL, with management credentials of its own', async () => {
    await second.rabbitmqctl('add_user', 'app', 'pw');
    await second.rabbitmqctl('set_permissions', 'app', '.*', '.*', '.*');
    const setting = {
      name: 'n',
      uri: `amqp://app@127.0.0.1:${second.ports.amqp}`,
      managementUrl: `${url()}/#/queues`,
      managementUsername: 'guest',
    };
    const other = await Rabbit.connect(second.ports);
    const queue = await other.queue(['1']);
    await other.close();
    const { rows, unlisted } = await loadQueues(
      buildBroker(readSetting(setting), { password: 'pw', managementPassword: 'guest' }),
      request,
    );
    assert.deepEqual([unlisted, rows.map(({ name, ready }) => [name, ready])], [undefined, [[queue, 1]]]);
  });

  it("is not believed about the first broker's queues", async () => {
    const name = await rabbit.queue(['precious'], {}, { autoDelete: true });
    const other = await Rabbit.connect(second.ports);
    await other.queue([], {}, { name });
    await other.close();
    await peek(new Broker(parseUri(rabbit.uri).endpoint, { name: 'mixed up', management: api(url()) }), name);
    assert.deepEqual(await rabbit.bodies(name), ['precious']);
  });

  it('works again at once after a restart', async () => {
    const other = await Rabbit.connect(second.ports);
    const queue = await other.queue(['1'], quorum);
    const broker = brokerAt(second.ports, { management: false });
    await flushDefinitions(second);
    await second.kill();
    assert.ok((await peek(broker, queue)).outcome.error);
    await second.start();
    const { outcome, bodies } = await peek(broker, queue);
    assert.deepEqual([outcome.error, bodies], [undefined, ['1']]);
  });
});

describe('a virtual host with more queues than a page', () => {
  it('lists the fullest first, and finds the rest by page, by name and by pin', async () => {
    const vhost = unique('large');
    await rabbit.api(`vhosts/${vhost}`, 'PUT');
    const large = await Rabbit.connect(rabbit.ports, vhost);
    for (const n of numbered(520))
      await large.channel.assertQueue(`idle-${n}`, { exclusive: true, durable: false });
    await large.queue(numbered(3), {}, { name: 'm.dlq' });
    const broker = brokerAt(rabbit.ports, { vhost });
    const list = async (changes: object) => {
      const { rows, more, unlisted } = await loadQueues(broker, { ...request, ...changes });
      assert.equal(unlisted, undefined);
      return { rows, shape: [rows.length, more] };
    };
    await eventually(async () => assert.equal((await list({})).rows[0]!.ready, 3));
    assert.deepEqual((await list({})).shape, [500, 21]);
    const all = await list({ pages: 2 });
    assert.deepEqual(
      [all.shape, (await list({ nonEmptyOnly: true })).shape[1], (await list({ name: 'idle-52' })).shape],
      [[521, 0], 0, [2, 0]],
    );
    assert.deepEqual(
      (await list({ name: 'dlq', pinned: ['idle-7'] })).rows.map(({ name }) => name),
      ['m.dlq', 'idle-7'],
    );
    await large.close();
  });
});
