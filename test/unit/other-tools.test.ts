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

  it('reads a rabtap file that has no headers, under any name', async () => {
    for (const name of ['rabtap-1.json', 'tap.log']) {
      assert.deepEqual(
        await only(name, { ...tap, Headers: undefined }),
        expected({ body: 'hi', properties: { messageId: 'm' }, headers: undefined }),
      );
    }
  });

  it("finds the body of an early rabtap's file, which leaves Body out", async () => {
    const files = { 'rabtap-1.json': JSON.stringify({ ...tap, Body: undefined }), 'rabtap-1.dat': 'hi' };
    assert.equal((await readPath(folderWith(files)))[0]!.message.body.toString(), 'hi');
  });

  it("unwraps rabtap's firehose records, and warns that deliveries repeat a message", async () => {
    const record = (RoutingKey: string) =>
      JSON.stringify({
        ...tap,
        Exchange: 'amq.rabbitmq.trace',
        RoutingKey,
        Headers: {
          exchange_name: 'dlx',
          routing_keys: ['key', 'cc'],
          node: 'rabbit@host',
          properties: { priority: 0, timestamp: 60, headers: fork.headers },
        },
      });
    const [published, delivered] = await readAs('tap.log', record('publish.dlx') + record('deliver.q'));
    const message = expected({ body: 'hi', properties: { priority: 0, timestamp: 60 } });
    assert.deepEqual(
      [published!.message, delivered!.message, published!.caveat],
      [message, message, undefined],
    );
    assert.match(delivered!.caveat!, /more than once/);
  });

  it("reads Hosepipe's three files as one message, whichever is named", async () => {
    const message = expected({
      properties: {
        contentType: 'application/json',
        deliveryMode: 2,
        correlationId: 'c-7',
        expiration: '86460500',
      },
      headers: { region: 'nordé', tries: 4, 'x-death': [typedDeath] },
      body: { invoice: 7, payer: 'Åsa' },
    });
    for (const name of [
      '',
      ...['message', 'properties', 'info'].map((part) => `invoices.dead.0.${part}.txt`),
    ]) {
      const read = await readPath(join(fixture('hosepipe'), name));
      assert.deepEqual(
        read.map((each) => [each.message, each.hasRoute, each.source]),
        [[message, true, { queue: 'invoices.dead' }]],
      );
    }
  });

  const hosepipe = async (body: string, properties: object = {}) => {
    const files = { 'q.0.message.txt': body, 'q.0.properties.txt': JSON.stringify(properties) };
    return (await readPath(folderWith(files)))[0]!;
  };

  it("decodes Hosepipe's base64 bodies where that can be told, and warns either way", async () => {
    for (const [text, ContentType, body, caveat] of [
      ['eyJhIjoxfQ==', null, '{"a":1}', /were decoded/],
      ['/wA=', 'application/x-protobuf', hex('ff 00'), /were decoded/],
      ['test', null, 'test', /taken as text/],
      ['1234', 'application/json', '1234', /taken as text/],
      ['some text', null, 'some text', /^$/],
    ] as const) {
      const read = await hosepipe(text, { ContentType });
      assert.deepEqual([read.message.body, read.hasRoute], [Buffer.from(body), false]);
      assert.match(read.caveat ?? '', caveat);
    }
  });

  it('refuses what Hosepipe damaged, or would not have written', async () => {
    await assert.rejects(hosepipe('\u001f\uFFFD'), /message.txt: .*b:true/);
    await assert.rejects(
      hosepipe('a', { Headers: { a: 'not base64!' } }),
      /properties.txt, line 1: .*base64/,
    );
    await assert.rejects(hosepipe('a', { Expiration: 'soon' }), /properties.txt, line 1: "Expiration"/);
  });

  it("passes over the management API's empty reply", async () => {
    const folder = folderWith({ 'a.json': '[]\n', 'b.txt': 'a body' });
    assert.deepEqual(
      (await readPath(folder)).map(({ message }) => message.body.toString()),
      ['a body'],
    );
    assert.deepEqual((await findMessageFiles([folder])).skipped, [join(folder, 'a.json')]);
  });

  it('reads a reply with sorted names, whose long payload comes before most of them', async () => {
    const payload = 'x'.repeat(600_000);
    const sorted = { exchange: '', message_count: 0, payload, payload_encoding: 'string', properties: null };
    assert.equal((await only('out.json', [{ ...sorted, routing_key: 'key' }])).body.length, payload.length);
  });

  for (const body of [
    { upload: 'a.png', payload_bytes: 512 },
    { payload: 'aGk=', payload_encoding: 'base64', device: 7 },
    { to: 'zoe@example.com', headers: {}, content: 'Hello' },
    { id: 7, content: 'Hello', acked: true },
    { Url: '/', Headers: {}, DeliveryMode: 'express' },
    { Exchange: 'a', RoutingKey: 'b', Exception: 'c', Message: 'd', BasicProperties: {} },
  ]) {
    it(`takes ${Object.keys(body).join(', ')} for a body, not for a tool's file`, async () => {
      assert.deepEqual(await only('body.json', body), messageOf({ body }));
    });
  }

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
    ['empty.json', '[ ]\n', /empty.json: This file holds no message/],
    ['none.txt', 'No items\n', /none.txt: This file holds no message/],
    ['tap.json', JSON.stringify({ ...tap, Body: undefined }), /"Body" is missing/],
    [
      'q.0.info.txt',
      '{"ConsumerTag":"hosepipe","Exchange":"","RoutingKey":"q"}',
      /q.0.message.txt: It does not exist/,
    ],
    [
      'table.txt',
      '+---+\n| routing_key | exchange | message_count |   payload   | payload_bytes |\n+---+\n| q | | 0 | hi | 2 |\n',
      /table.txt: .*-f raw_json/,
    ],
    ['tsv.txt', 'routing_key\texchange\tmessage_count\tpayload\nq\t\t0\thi\n', /-f raw_json/],
    [
      'long.txt',
      '\n----\n\n  routing_key: q\n     exchange: \nmessage_count: 0\n      payload: hi\n',
      /-f raw_json/,
    ],
    ['kvp.txt', 'routing_key="q" exchange="" message_count="0" payload="hi"\n', /-f raw_json/],
    ['cut.json', JSON.stringify([{ ...get, properties: [] }]).slice(0, -1), /cut short/],
  ];
  for (const [name, content, cause] of refusals) {
    it(`refuses ${name}: ${cause.source}`, () => assert.rejects(readAs(name, content), cause));
  }
});
