import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { findMessageFiles } from '../../src/files/input/find';
import { formatForkFile, formatSidecar } from '../../src/files/output/dump-queue';
import { fixture, folderWith, messageOf, readAs, readPath, withBody } from '../support/messages';
import { hex } from '../support/wire';

const death = {
  exchange: 'invoices',
  queue: 'invoices.print',
  reason: 'rejected',
  'routing-keys': ['invoice.due'],
};
const typedDeath = { count: { $int64: 2 }, ...death, time: { $timestamp: '2026-03-01T09:30:00Z' } };
const expected = (rest: object) =>
  messageOf({ exchange: 'dlx', routingKey: 'key', headers: { 'x-death': [typedDeath] }, ...rest });
const only = async (name: string, file: unknown) => (await readAs(name, JSON.stringify(file)))[0]!.message;

describe("other tools' files", () => {
  it("reads rabbitmq-dump-queue's raw layout, with Go's times and x-death's types", async () => {
    assert.deepEqual(
      (await readPath(fixture('dump-queue'))).map(({ message }) => message),
      [
        messageOf({
          exchange: 'events.dlx',
          routingKey: 'invoice.due',
          properties: {
            contentType: 'application/json',
            deliveryMode: 2,
            priority: 3,
            messageId: 'i-7',
            timestamp: '2026-03-01T09:29:00Z',
          },
          headers: { region: 'north', tries: 4, 'x-death': [typedDeath] },
          body: { invoice: 7, payer: 'Åsa & Co' },
        }),
        messageOf({ routingKey: 'notes', body: 'second\n' }),
      ],
    );
  });

  it('writes that layout as the tool does', async () => {
    const [first, second] = await readPath(fixture('dump-queue'));
    const sidecar = (n: number) =>
      readFileSync(fixture(`dump-queue/msg-000${n}-headers+properties.json`), 'utf8');
    assert.equal(
      formatSidecar(first!.message),
      sidecar(0).replace('10:29:00 +0100 CET', '09:29:00 +0000 UTC'),
    );
    assert.equal(formatSidecar(second!.message), sidecar(1));
  });

  it('puts msg-10000 after msg-9999, and passes over strays', async () => {
    const folder = folderWith({
      'msg-10000': 'b',
      'msg-9999': 'a',
      '.DS_Store': 'x',
      'Thumbs.db': 'x',
      'notes.txt': 'x',
      'msg-9999.bak': 'x',
    });
    assert.deepEqual(
      (await readPath(folder)).map(({ message }) => message.body.toString()),
      ['a', 'b'],
    );
    assert.deepEqual((await findMessageFiles([folder])).skipped.sort(), [
      join(folder, 'msg-9999.bak'),
      join(folder, 'notes.txt'),
    ]);
  });

  const fork = {
    acked: false,
    headers: { 'x-death': [{ count: 2, ...death, time: '2026-03-01T10:30:00+01:00' }] },
    properties: { exchange: 'dlx', routing_key: 'key' },
  };

  it("reads the fork's JSON and text", async () => {
    assert.deepEqual(
      await only('renamed.json', { ...fork, content: { a: 1 } }),
      expected({ body: { a: 1 } }),
    );
    assert.deepEqual(await only('msg-0000.json', { ...fork, content: 'text' }), expected({ body: 'text' }));
  });

  it('keeps every body in that layout, where the fork would lose it', async () => {
    for (const body of ['null', 'not JSON', '', '\uFFFD', hex('ff 00'), '{"n":9007199254740993}']) {
      const [read] = await readAs('msg-0000.json', formatForkFile(withBody(body), false, true));
      assert.deepEqual(read!.message.body, Buffer.from(body));
    }
  });

  const get = {
    payload_bytes: 2,
    exchange: 'dlx',
    routing_key: 'key',
    payload: '/wA=',
    payload_encoding: 'base64',
  };

  it("reads the management API's get", async () => {
    const properties = {
      timestamp: 60,
      headers: { 'x-death': [{ count: 2, ...death, time: 1_772_357_400 }] },
    };
    const read = await readAs(
      'out.txt',
      JSON.stringify([
        { ...get, properties },
        { ...get, properties: [] },
      ]),
    );
    const body = { body: '/wA=', bodyEncoding: { format: 'base64' } };
    assert.deepEqual(
      read.map(({ message }) => message),
      [expected({ ...body, properties: { timestamp: 60 } }), expected({ ...body, headers: undefined })],
    );
  });

  const tap = {
    Headers: fork.headers,
    ContentType: '',
    DeliveryMode: 0,
    MessageID: 'm',
    Timestamp: '0001-01-01T00:00:00Z',
    Exchange: 'dlx',
    RoutingKey: 'key',
    Body: 'aGk=',
  };

  it("reads rabtap's three layouts", async () => {
    const message = expected({ body: 'hi', properties: { messageId: 'm' } });
    assert.deepEqual(await only('rabtap-1.json', tap), message);
    const pair = await readPath(
      folderWith({ 'rabtap-1.json': JSON.stringify({ ...tap, Body: '' }), 'rabtap-1.dat': 'hi' }),
    );
    const stream = await readAs('tap.log', JSON.stringify(tap, null, 2).repeat(2));
    assert.deepEqual(
      [...pair, ...stream].map((each) => each.message),
      [message, message, message],
    );
  });

  it('takes any other file as a body that needs a target', async () => {
    const text = '{"title": "A post", "body": "text", "tags": []}';
    assert.deepEqual(
      (await readAs('post.json', text)).map(({ message, hasRoute }) => [message.body.toString(), hasRoute]),
      [[text, false]],
    );
  });

  const refusals: [name: string, content: string, cause: RegExp][] = [
    ['msg-0001.json', JSON.stringify({ ...fork, content: null }), /msg-0001.json, line 1: The body is lost/],
    [
      'msg-0002.json',
      JSON.stringify({ ...fork, content: 'X' }).replace('"X"', '"\\u001f\\ufffd"'),
      /damaged its binary body/,
    ],
    [
      'get.json',
      JSON.stringify([{ ...get, payload_bytes: 90, properties: [] }]),
      /get.json, line 1: The body is truncated: it has 2 of 90 bytes/,
    ],
    ['rabtap-5.json', JSON.stringify({ ...tap, Body: '' }), /Put rabtap-5.dat beside/],
    ['msg-0003-headers+properties.json', JSON.stringify(fork), /msg-0003: It does not exist/],
    ['cut.json', JSON.stringify([{ ...get, properties: [] }]).slice(0, -1), /cut short/],
  ];
  for (const [name, content, cause] of refusals) {
    it(`refuses ${name}: ${cause.source}`, () => assert.rejects(readAs(name, content), cause));
  }
});
