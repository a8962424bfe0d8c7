import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { parseFlags } from '../../src/cli/flags';
import { Access } from '../../src/connections/access';
import { reviewOf } from '../../src/connections/approval';
import { buildBroker, secretKey } from '../../src/connections/secrets';
import { readSetting, toSetting } from '../../src/connections/setting';
import { HistoryStore } from '../../src/files/history/store';
import { WireWriter } from '../../src/message/wire/writer';
import { collect } from '../support/engine';
import { fixture, readPath } from '../support/messages';
import { hex, long, short, table, typed } from '../support/wire';

// What a release stored or offered keeps working. If one of these fails, change the code, not the fixture.

const json = (name: string) => JSON.parse(readFileSync(fixture(name), 'utf8'));

const headers = table({
  s: typed('S', long(hex('63 61 66 e9'))),
  i: typed('I', hex('0000 0001')),
  l: typed('l', hex('0000 0000 0000 0002')),
  big: typed('l', hex('0020 0000 0000 0001')),
  d: typed('d', hex('4000 0000 0000 0000')),
  t: typed('T', hex('0000 0000 0000 003c')),
  x: typed('x', long(hex('00ff'))),
  m: typed('D', hex('02 0000 0096')),
  a: typed('A', long(typed('t', hex('01')), typed('V'), typed('B', hex('03')), typed('f', hex('3fc0 0000')))),
  f: typed('F', table({ $k: typed('S', long(Buffer.from('v'))) })),
});
const properties = Buffer.concat([
  hex('f040'),
  short('application/json'),
  short('gzip'),
  headers,
  hex('02 0000 0000 69a4 0718'),
]);
const first = [
  'dlx',
  'order.created',
  properties,
  hex('1f8b0800000000000003ab5650ca53b25230d4333450a805009e960a4a0d000000'),
];
const all = [first, ...['{"n":1.10}', 'text\n'].map((body) => ['', 'k', hex('0000'), Buffer.from(body)])];

const onTheWire = (saved: Awaited<ReturnType<typeof readPath>>) =>
  saved.map(({ message }) => [
    message.exchange,
    message.routingKey,
    new WireWriter().properties(message.properties).result(),
    message.body,
  ]);

describe('version 1', () => {
  it('message files open whole', async () => {
    assert.deepEqual(onTheWire(await readPath(fixture('v1/message.amqp.json'))), [first]);
  });

  it('dumps open whole', async () => {
    assert.deepEqual(onTheWire(await readPath(fixture('v1/dump.amqp.jsonl'))), all);
  });

  it('connections with a tunnel or a token keep their secrets, their address and their approval', () => {
    for (const { setting, ...keys } of json('v1/connection-with-tunnel.json')) {
      const connection = readSetting(setting);
      assert.deepEqual(JSON.parse(JSON.stringify(toSetting(connection))), setting);
      const { address } = new Access(() => assert.fail()).broker(connection, {});
      assert.deepEqual(
        {
          secretKey: secretKey(connection),
          address,
          approval: reviewOf(connection, '/project')?.fingerprint,
        },
        keys,
      );
    }
  });

  it('history opens whole', async () => {
    const store = new HistoryStore(fixture('v1/history'));
    const { id, bytes, ...entry } = (await store.list())[0]!;
    assert.deepEqual(entry, json(`v1/history/${id}/entry.json`));
    assert.deepEqual(onTheWire(await collect(store.messages(id))), all);
  });

  it("a replay's result opens whole", async () => {
    const { id, bytes, ...entry } = (await new HistoryStore(fixture('v1/history-with-result')).list())[0]!;
    assert.deepEqual(entry, json(`v1/history-with-result/${id}/entry.json`));
  });

  it('connections are read whole, and find their secrets', () => {
    const stored = json('v1/connection.json');
    const connection = readSetting(stored.setting);
    assert.deepEqual([toSetting(connection), secretKey(connection)], [stored.setting, stored.secretKey]);
    const { endpoint, readOnly } = buildBroker(connection, stored.secrets);
    assert.deepEqual([endpoint.password, endpoint.tls.passphrase, readOnly], ['p', 'k', true]);
  });

  for (const [release, file] of Object.entries({ '0.1': 'interface', '0.2': 'interface-0.2' })) {
    const released = json(`v1/${file}.json`);

    it(`commands, views and settings of ${release} are all there`, () => {
      const { commands, views, configuration } = json('../../package.json').contributes;
      const ids = [...commands, ...views.queueInspector].map(({ command, id }) => command ?? id);
      assert.deepEqual(
        [...released.commands, ...released.views].filter((id) => !ids.includes(id)),
        [],
      );
      for (const [name, type] of Object.entries(released.settings))
        assert.equal(configuration.properties[name]?.type, type, name);
    });

    it(`flags of ${release} are all there`, () => {
      for (const [name, kind] of Object.entries(released.flags)) {
        const expected =
          kind === 'edit' ? { edits: [[name, 'true']] } : { [name]: kind === 'boolean' ? true : 'true' };
        assert.deepEqual(parseFlags([`-${name}=true`]), expected);
      }
    });
  }
});
