import assert from 'node:assert/strict';
import { createPublicKey, sign } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { eventually } from '../../scripts/support/waiting';
import type { Broker } from '../../src/broker/broker';
import { Access } from '../../src/connections/access';
import { readSetting, type Secrets } from '../../src/connections/setting';
import { onAll, perform } from '../support/actions';
import { makeCertificates } from '../support/certificates';
import { move, peek, tally } from '../support/engine';
import { numbered, Rabbit } from '../support/rabbit';

describe('a login that is not stored', () => {
  let folder: string;
  let node: RunningBroker;
  let rabbit: Rabbit;
  let issued: number;
  let isProviderDown: boolean;

  function token(seconds: number, claims = {}) {
    const now = Math.floor(Date.now() / 1000);
    const scope = ['read:*/*', 'write:*/*', 'configure:*/*', 'tag:management'].map(
      (each) => `rabbitmq.${each}`,
    );
    const parts = [
      { alg: 'RS256', typ: 'JWT', kid: 'k1' },
      { sub: 'on-call', aud: ['rabbitmq'], exp: now + seconds, jti: String(++issued), scope, ...claims },
    ];
    const signed = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
    return `${signed}.${sign('sha256', Buffer.from(signed), readFileSync(join(folder, 'robot.key'))).toString('base64url')}`;
  }

  /** Takes the secret only in the form, as some providers do. */
  const provider = createServer((request, response) => {
    void text(request).then((body) => {
      const form = new URLSearchParams(body);
      const isKnown =
        form.get('client_secret') === 's3cr&t' && form.get('grant_type') === 'client_credentials';
      response.statusCode = isProviderDown ? 503 : isKnown ? 200 : 401;
      response.end(
        JSON.stringify(
          response.statusCode === 200
            ? { access_token: token(8), token_type: 'Bearer' }
            : { error: 'invalid_client' },
        ),
      );
    });
  });

  const brokerWith = (setting: object, secrets: Secrets = {}, user = 'guest') =>
    new Access(() => assert.fail()).broker(
      readSetting({
        name: 'Tokens',
        uri: `amqp://${user}@127.0.0.1:${node.ports.amqp}`,
        managementUrl: rabbit.managementUrl,
        ...setting,
      }),
      secrets,
    );
  const asClient = (clientSecret = 's3cr&t') =>
    brokerWith(
      {
        oauth: {
          tokenUrl: `http://127.0.0.1:${(provider.address() as AddressInfo).port}/token`,
          clientId: 'inspector',
        },
      },
      { clientSecret },
    );
  const printing = (output: string) => brokerWith({ passwordCommand: ['cat', written(output)] });

  function written(output: string, name = `secret-${++issued}`) {
    writeFileSync(join(folder, name), `${output}\n`);
    return join(folder, name);
  }

  /** What AMQP and the management API each say. */
  const failures = (broker: Broker) =>
    Promise.all(
      [broker.connect('test').then((connection) => connection.close()), broker.management!.vhosts()].map(
        (attempt) =>
          attempt.then(
            () => 'works',
            ({ message }: Error) => message,
          ),
      ),
    );

  before(async () => {
    folder = await makeCertificates();
    writeFileSync(
      join(folder, 'token.pem'),
      createPublicKey(readFileSync(join(folder, 'robot.key'))).export({ type: 'spki', format: 'pem' }),
    );
    node = await startBroker({ certificateFolder: folder, oauth: true });
    rabbit = await Rabbit.connect(node.ports);
    await once(provider.listen(0, '127.0.0.1'), 'listening');
  });
  beforeEach(() => void ([issued, isProviderDown] = [0, false]));
  after(async () => {
    provider.close();
    await rabbit.close();
    await node.dispose();
  });

  it('lets a rate-limited move outlive its token', async () => {
    const [source, queue] = [await rabbit.queue(numbered(60)), await rabbit.queue()];
    const broker = asClient();
    const beside = await broker.connect('test');
    const { outcome } = await perform({
      ...onAll('move', broker, source, { kind: 'queue', queue }),
      rate: 5,
    });
    assert.deepEqual(tally(outcome), { done: 60 });
    // RabbitMQ 3 lets a consumer go on, and checks the token only at a new request.
    assert.equal(await beside.ask((channel) => channel.purge(source)), 0);
    await beside.close();
    assert.deepEqual([await rabbit.bodies(queue), await rabbit.count(source)], [numbered(60), 0]);
    assert.ok(issued >= 3, `${issued} tokens`);
  });

  it('says why a token was not renewed, and loses nothing', async () => {
    const [source, queue] = [await rabbit.queue(numbered(55)), await rabbit.queue()];
    const broker = asClient();
    const beside = await broker.connect('test');
    const moving = perform({ ...onAll('move', broker, source, { kind: 'queue', queue }), rate: 5 });
    await eventually(async () => assert.ok((await rabbit.count(queue)) > 0));
    isProviderDown = true;
    const { outcome } = await moving;
    if (rabbit.atLeast('4.3'))
      assert.match(outcome.error?.message ?? '', /could not be renewed.*answered 503/);
    const empty = await rabbit.queue();
    await assert.rejects(
      beside.ask((channel) => channel.purge(empty)),
      /could not be renewed.*answered 503/,
    );
    await beside.close();
    await eventually(async () => assert.ok((await rabbit.count(source)) + (await rabbit.count(queue)) >= 55));
    assert.deepEqual(
      new Set([...(await rabbit.bodies(source)), ...(await rabbit.bodies(queue))]),
      new Set(numbered(55)),
    );
  });

  it("takes a token from a command's JSON, and moves a message of another user", async () => {
    const broker = printing(JSON.stringify({ accessToken: token(600) }, null, 2));
    assert.deepEqual(await failures(broker), ['works', 'works']);
    const [source, queue] = [await rabbit.queue(), await rabbit.queue()];
    await rabbit.publish('', source, ['1'], { userId: 'guest' });
    assert.deepEqual(tally(await move(broker, source, { kind: 'queue', queue })), { done: 1 });
    assert.equal((await rabbit.drain(queue))[0]!.properties.headers!['x-original-user-id'], 'guest');
  });

  it('explains a token that has expired, is for another audience or is too large, and a wrong secret', async () => {
    for (const [broker, sentence] of [
      [printing(token(-60)), /expired at/],
      [printing(token(600, { aud: 'billing' })), /Its audience is "billing"/],
      [printing(token(600, { groups: 'g'.repeat(12_000) })), /probably too large, at 16/],
      [asClient('wrong'), /answered 401.*invalid_client/],
    ] as const)
      for (const said of await failures(broker)) assert.match(said, sentence);
  });

  it('keeps the password of a command until it is refused', async () => {
    const [name, queue] = [await rabbit.user('first', { tags: 'management' }), await rabbit.queue(['1'])];
    const broker = brokerWith({ passwordCommand: ['cat', written('first', 'rotated')] }, {}, name);
    assert.deepEqual(await failures(broker), ['works', 'works']);
    written('second', 'rotated');
    assert.deepEqual(await failures(broker), ['works', 'works']);
    await rabbit.user('second', { name, tags: 'management' });
    assert.deepEqual((await peek(broker, queue)).bodies, ['1']);
    await rabbit.user('third', { name, tags: 'management' });
    for (const said of await failures(broker)) assert.match(said, /refused.*came from the password command/);
  });
});
