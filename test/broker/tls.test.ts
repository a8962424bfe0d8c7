import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { join } from 'node:path';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { parseUri } from '../../src/broker/address/uri';
import { Broker } from '../../src/broker/broker';
import { ManagementApi } from '../../src/broker/management/api';
import { Access } from '../../src/connections/access';
import { readSetting } from '../../src/connections/setting';
import { Bastion, sshPassword } from '../support/bastion';
import { makeCertificates, passphrase } from '../support/certificates';
import { runCli } from '../support/cli';
import { peek } from '../support/engine';
import { Rabbit } from '../support/rabbit';

describe('TLS', () => {
  let folder: string;
  let secure: RunningBroker;
  let queue: string;
  const file = (name: string) => encodeURIComponent(join(folder, name));
  const trusted = () => `cacertfile=${file('ca.pem')}`;
  const client = () => `${trusted()}&certfile=${file('robot.pem')}&keyfile=${file('robot.key')}`;

  const config = [
    ...['ssl_options', 'management.ssl'].flatMap((part) => [
      `${part}.verify = verify_peer`,
      `${part}.fail_if_no_peer_cert = true`,
    ]),
    ...['auth_mechanisms.1 = PLAIN', 'auth_mechanisms.2 = EXTERNAL', 'ssl_cert_login_from = common_name'],
  ];

  before(async () => {
    folder = await makeCertificates();
    secure = await startBroker({ certificateFolder: folder, config });
    const admin = await Rabbit.connect(secure.ports);
    await admin.user('unused', { name: 'robot' });
    queue = await admin.queue(['secret']);
    await admin.close();
  });
  after(() => secure.dispose());

  /** What AMQP and the management API each give for the same TLS settings: success, or their sentence. */
  async function attempt(query: string, host = 'localhost', ports = secure.ports) {
    const { endpoint } = parseUri(`amqps://guest:guest@${host}:${ports.amqps}/?${query}`);
    const api = new ManagementApi({
      url: `https://${host}:${ports.managementTls}`,
      username: 'guest',
      password: 'guest',
      tls: endpoint.tls,
    });
    const { outcome, bodies } = await peek(new Broker(endpoint, { name: 'tls' }), queue);
    return [
      outcome.error?.message ?? bodies.join(),
      await api.vhosts().then(String, ({ message }: Error) => message),
    ];
  }

  async function bothSay(sentence: RegExp, ...args: Parameters<typeof attempt>) {
    for (const result of await attempt(...args)) assert.match(result, sentence);
  }

  const works = ['secret', '/'];

  it("through a tunnel is checked against the broker's real name", async () => {
    const bastion = await Bastion.start();
    const access = new Access(({ kind }) => Promise.resolve(kind === 'confirm' ? 'yes' : sshPassword));
    const attemptAt = async (host: string) => {
      const broker = access.broker(
        readSetting({
          name: 'Far',
          uri: `amqps://${host}:${secure.ports.amqps}/?${client()}`,
          managementUrl: `https://${host}:${secure.ports.managementTls}`,
          tunnel: { ssh: 'bastion' },
        }),
        {},
      );
      const { outcome, bodies } = await peek(broker, queue);
      return [
        outcome.error?.message ?? bodies.join(),
        await broker.management!.vhosts().then(String, ({ message }: Error) => message),
      ];
    };
    try {
      assert.deepEqual(await attemptAt('broker.test'), works);
      for (const said of await attemptAt('other.test'))
        assert.match(said, /other\.test.* is for another name/);
    } finally {
      await access.close();
      bastion.close();
    }
  });

  it('works with a private CA and a client certificate in PEM', async () => {
    assert.deepEqual(await attempt(client()), works);
  });

  it('works with PKCS#12, and names a wrong passphrase', async () => {
    const query = `${trusted()}&pfxfile=${file('robot.p12')}&password=`;
    assert.deepEqual(await attempt(query + encodeURIComponent(passphrase)), works);
    await bothSay(/Check its files and its passphrase/, `${query}wrong`);
  });

  it('logs in by certificate', async () => {
    const { endpoint } = parseUri(
      `amqps://localhost:${secure.ports.amqps}?${client()}&auth_mechanism=external`,
    );
    assert.deepEqual(
      (await peek(new Broker({ ...endpoint, password: 'wrong' }, { name: 'tls' }), queue)).bodies,
      ['secret'],
    );
  });

  it('checks the name, which can be given apart from the host', async () => {
    await bothSay(/is for another name/, client(), '127.0.0.1');
    assert.deepEqual(await attempt(`${client()}&server_name_indication=broker.test`, '127.0.0.1'), works);
  });

  it('verifies unless told not to', async () => {
    const untrusting = client().replace(trusted(), 'heartbeat=9');
    await bothSay(/is not trusted/, untrusting);
    assert.deepEqual(await attempt(`${untrusting}&verify=verify_none`), works);
    const uri = `amqps://localhost:${secure.ports.amqps}/?${untrusting}`;
    assert.equal((await runCli(['-uri', uri, '-queue', queue])).code, 1);
    assert.equal((await runCli(['-uri', uri, '-queue', queue, '-insecure-tls'])).code, 0);
  });

  it('says that a client certificate is needed, or that its file is missing', async () => {
    await bothSay(/may need a client certificate/, trusted());
    await bothSay(/nowhere.pem: It does not exist/, `cacertfile=${file('nowhere.pem')}`);
  });

  it('says when TLS meets a plain port, and the other way round', async () => {
    const { ports } = secure;
    await bothSay(/Use its TLS port/, client(), 'localhost', {
      ...ports,
      amqps: ports.amqp,
      managementTls: ports.management,
    });
    const plain = new Broker(parseUri(`amqp://localhost:${ports.amqps}`).endpoint, { name: 'plain' });
    assert.match((await peek(plain, queue)).outcome.error!.message, /expects TLS/);
  });

  it("does not send a TLS connection's password to a plain management URL", async () => {
    const args = [
      '-uri',
      `amqps://localhost:${secure.ports.amqps}/?${client()}`,
      '-queue',
      queue,
      '-management-url',
    ];
    const { code, stderr } = await runCli([...args, `http://127.0.0.1:${secure.ports.management}`]);
    assert.deepEqual([code, stderr.includes('over plain HTTP')], [2, true]);
    assert.equal(
      (await runCli([...args, `http://guest:guest@127.0.0.1:${secure.ports.management}`])).code,
      0,
    );
  });

  it('says that a certificate has expired', async () => {
    await secure.dispose();
    for (const extension of ['pem', 'key'])
      copyFileSync(join(folder, `expired.${extension}`), join(folder, `server.${extension}`));
    secure = await startBroker({ certificateFolder: folder, config });
    await bothSay(/has expired/, client());
  });
});
