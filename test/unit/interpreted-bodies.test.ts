import assert from 'node:assert/strict';
import { gunzipSync, gzipSync } from 'node:zlib';
import { parseMessageFile } from '../../src/files/format/read';
import { formatMessageFile, formatMessageTab } from '../../src/files/format/write';
import { protoFilesAt, readProtoFiles } from '../../src/files/proto-files';
import { interpretBody } from '../../src/message/body/interpret';
import { byFieldNumbers, setCatalogue } from '../../src/message/body/protobuf/catalogue';
import { writeRecord } from '../../src/message/body/protobuf/wire';
import { bodyPreview, bodyView } from '../../src/message/body/views';
import { compileFilter } from '../../src/message/filter/compile';
import { facetsOf } from '../../src/message/filter/facets';
import { stringField, type Message } from '../../src/message/message';
import { RuleMatcher, type AckRule } from '../../src/message/rules';
import { amqpSection, encodeOrder, order, samples, useShopTypes } from '../support/bodies';
import { folderWith, withBody } from '../support/messages';
import { hex } from '../support/wire';

const edit = (message: Message, from: string | RegExp, to: string) =>
  parseMessageFile(formatMessageTab(message).replace(from, to)).message.body;
const matches = (message: Message, filter: string) => compileFilter(filter)(facetsOf(message, 'q'));
const acks = (message: Message, rule: Partial<AckRule>) =>
  new RuleMatcher([{ routingKey: 'key', ...rule }]).takes(message);
const typesIn = (text: string) => readProtoFiles(protoFilesAt(folderWith({ 'a.proto': text }))).types;

describe('interpreted bodies', () => {
  const choices = useShopTypes();

  for (const [name, filter] of [
    ['php', 'body.orderId:4711 body.$class:App*'],
    ['symfony', 'body.customer:Zoë body.tags.0:1.5'],
    ['laravel', 'body.data.command.orderId:>4000 body.attempts:1'],
    ['nested', 'body.items.payload.big:9007199254740993'],
    ['amqp', 'body.orderId:4711 Zoë body.array:2 body.list.4:1970*'],
    ['protobuf', 'body.state:PAID body.lines.price:19.95 Zoë'],
  ] as const) {
    it(`${name} has fields, and keeps its bytes through a tab and a file`, () => {
      assert.ok(matches(samples[name], filter));
      for (const format of [formatMessageTab, formatMessageFile])
        assert.deepEqual(parseMessageFile(format(samples[name])).message, samples[name]);
    });
  }

  it('changes one PHP value and its length, in every wrapping', () => {
    for (const message of [samples.php, samples.symfony, samples.laravel])
      assert.equal(
        edit(message, 'Zoë', 'Chloë').toString(),
        message.body.toString().replace(/s:4:(\\?")Zoë/, 's:6:$1Chloë'),
      );
    const zipped = withBody(gzipSync(samples.php.body));
    assert.match(gunzipSync(edit(zipped, '4711', '5')).toString(), /orderId";i:5;/);
    const base64 = (id: number) =>
      Buffer.from(`O:1:\\"A\\":2:{s:1:\\"a\\";s:1:\\"\xff\\";s:1:\\"n\\";i:${id};}`, 'latin1').toString(
        'base64',
      );
    assert.equal(edit(withBody(base64(1)), '"n": 1', '"n": 2').toString(), base64(2));
  });

  it('refuses to change the shape of PHP, or to publish it without its original', () => {
    assert.throws(() => edit(samples.php, '"orderId"', '"id"'), /not added, removed, renamed/);
    assert.throws(() => edit(samples.php, 'Job', 'Other'), /cannot be changed/);
    assert.throws(() => edit(samples.php, /"originalBody".*/, ''), /needs "originalBody"/);
  });

  it('puts edited JSON back into its string, and leaves other strings alone', () => {
    assert.equal(
      JSON.parse(edit(samples.nested, '4711', '5').toString()).items[0].payload,
      '{"orderId":5,"big":9007199254740993}',
    );
    assert.equal(
      edit(samples.nested, '"id": 1', '"id": 2').toString(),
      samples.nested.body.toString().replace('1', '2'),
    );
    assert.equal(edit(withBody('"{\\"n\\":1}"'), '"n": 1', '"n": 2').toString(), '"{\\"n\\":2}"');
    assert.throws(() => edit(samples.nested, '"payload"', '"other"'), /held in a string/);
    assert.equal(interpretBody(withBody('{"{\\"a\\":1}":"[1]"}')).encoding.format, 'json');
  });

  it('edits AMQP 1.0 values within their types', () => {
    const { text } = interpretBody(samples.amqp);
    assert.equal(
      interpretBody(withBody(edit(samples.amqp, 'Zoë', 'Chloë'))).text,
      text.replace('Zoë', 'Chloë'),
    );
    assert.throws(() => edit(samples.amqp, '4711', '"x"'), /does not fit the AMQP 1.0 type/);
    assert.deepEqual(
      edit(withBody(amqpSection('{"n":1}')), '"n": 1', '"n": 2'),
      Buffer.concat([hex('005377 b1 00000007'), Buffer.from('{"n":2}')]),
    );
  });

  it('leaves what filters, rules and saved files made of the undecoded body', () => {
    assert.ok(matches(samples.laravel, 'body.data.command:O*4711*') && matches(samples.php, '"i:4711;"'));
    assert.ok(acks(samples.php, { containsString: 'i:4711;' }));
    const contains = [{ key: 'orderId', value: 4711 }];
    assert.deepEqual(
      [samples.php, samples.amqp, samples.nested].map((each) => acks(each, { contains })),
      [true, true, false],
    );
    assert.equal(JSON.parse(formatMessageFile(samples.symfony)).body, samples.symfony.body.toString());
  });

  it("previews the message in Symfony's envelope, not its stamps", () => {
    const envelope = String.raw`O:36:"Symfony\Component\Messenger\Envelope":2:{s:6:"stamps";a:0:{}s:7:"message";O:1:"A":0:{}}`;
    assert.equal(bodyPreview(withBody(envelope)), '{"$class":"A"}');
  });

  it('names pickle and Java, with what the headers tell', () => {
    const pickle = withBody(hex('80 04 4e 2e'), { headers: [['argsrepr', stringField('(4711,)')]] });
    assert.match(bodyPreview(pickle), /^\(Python pickle, .*\) \(4711,\)$/);
    assert.match(
      bodyView(interpretBody(withBody(hex('aced0005 7372 0003 612e42')))).text,
      /^Java serialisation\nclass: a\.B\n/,
    );
  });

  it('keeps the limits, and says so', () => {
    const types = typesIn('syntax = "proto3"; message Deep { Deep next = 1; repeated int32 many = 2; }');
    setCatalogue({ types: () => types });
    const deep = Array.from({ length: 300 }).reduce<Buffer>((inner) => writeRecord(1, 2, inner), hex('1001'));
    for (const [message, reason] of [
      [withBody('a:1:{i:0;'.repeat(1e5)), /nests past/],
      [withBody(Buffer.concat([hex('005377'), Buffer.alloc(1e5)])), /nests past/],
      [withBody(hex('005377 f0 00000005 ffffffff 40')), /not valid AMQP/],
      [withBody(deep, { type: 'Deep' }), /nests past/],
      [withBody(deep, { contentType: 'application/protobuf' }), /nests past/],
      [withBody(writeRecord(2, 2, Buffer.alloc(2_000_001)), { type: 'Deep' }), /2,000,000 values/],
    ] as const) {
      assert.match(interpretBody(message).note ?? '', reason);
      assert.ok(parseMessageFile(formatMessageTab(message)).message.body.equals(message.body));
    }
  });

  describe('Protobuf', () => {
    const message = samples.protobuf;
    const typeOf = (properties: Message['properties']) =>
      interpretBody({ ...message, properties }).encoding.messageType;

    it('is exact, and counts unknown fields', () => {
      assert.equal(
        interpretBody(message).text,
        '{"order_id":9007199254740993,"customer":"Zoë","state":"PAID","lines":[{"sku":"a","price":19.95},{"sku":"b","price":2}],' +
          '"changes":[-1,300],"stock":{"a":5},"placed":{"seconds":1700000000},"card":"visa"}',
      );
      assert.match(bodyPreview(message), /^\(3 unknown fields\) \{/);
    });

    it('takes its type from the message, and then from a choice', () => {
      assert.equal(
        typeOf({ contentType: 'application/x-protobuf; proto=shop.Refund', type: 'shop.Order' }),
        'shop.Refund',
      );
      assert.equal(
        typeOf({ headers: [['x-type', stringField('type.googleapis.com/shop.Order')]] }),
        'shop.Order',
      );
      assert.equal(typeOf({ type: 'Acme.Order, Acme' }), 'shop.Order');
      assert.equal(typeOf({}), undefined);
      choices.set('routing key key', 'shop.Refund');
      assert.deepEqual(
        [typeOf({}), typeOf({ headers: [['type', stringField('shop.Order')]] })],
        ['shop.Refund', 'shop.Order'],
      );
    });

    it("encodes an edit as the publisher's library would, with its unknown fields", () => {
      const [first, second] = order.lines;
      for (const [from, to, change] of [
        ['Zoë', 'Chloë', { customer: 'Chloë' }],
        ['9007199254740993', '-2', { order_id: -2 }],
        ['19.95', '5', { lines: [{ ...first, price: 5 }, second] }],
        [/\{\s+"sku": "a"[^}]*\},/, '', { lines: [second] }],
        ['300', '-300, 4', { changes: [-1, -300, 4] }],
        ['"a": 5', '"a": 5, "b": 6', { stock: { a: 5, b: 6 } }],
        ['"state": "PAID",', '', { state: undefined }],
      ] as const)
        assert.deepEqual(edit(message, from, to), encodeOrder({ ...order, ...change }));
    });

    it('refuses an edit that is wrong, or could lose unknown fields', () => {
      assert.throws(() => edit(message, '"customer"', '"custmer"'), /no field "custmer".*customer/);
      assert.throws(() => edit(message, 'PAID', 'LOST'), /does not fit the field state/);
      assert.throws(() => edit(message, '"card"', '"token": "", "card"'), /only one of/);
      assert.throws(() => edit(message, /"sku": "/g, '"sku": "x'), /unknown fields in a list/);
    });

    it('publishes an unedited file without its schema, and refuses an edit under another', () => {
      const file = formatMessageFile(message);
      const types = typesIn(
        'syntax = "proto3"; package shop; message Order { string customer = 2; string coupon = 20; }',
      );
      setCatalogue({ types: () => types });
      assert.throws(() => parseMessageFile(file.replace('Zoë', 'Al')), /has changed since/);
      setCatalogue(undefined);
      assert.deepEqual(parseMessageFile(file).message.body, message.body);
      assert.throws(() => parseMessageFile(file.replace('Zoë', 'Al')), /No .proto file defines shop.Order/);
    });

    it('guesses field numbers only where it is declared or asked for', () => {
      const declared = withBody(message.body, { contentType: 'application/x-protobuf' });
      assert.match(
        bodyPreview(declared),
        /^\(a guess\) \{"1":9007199254740993,"2":"Zoë","3":1,"4":\[\{"1":"a","2":19.95/,
      );
      assert.throws(() => edit(declared, 'Zoë', 'Al'), /a guess/);
      assert.ok(!acks(declared, { contains: [{ key: '2', value: 'Zoë' }] }));
      assert.ok(!matches(withBody(message.body), 'body.2:Zoë'));
      choices.set('routing key key', byFieldNumbers);
      assert.ok(matches(withBody(message.body), 'body.2:Zoë'));
    });

    it('leaves out a file that cannot be parsed, and names it', () => {
      const { types, problems } = readProtoFiles(
        protoFilesAt(folderWith({ 'a.proto': 'message {', 'b.proto': 'syntax = "proto3"; message B {}' })),
      );
      assert.ok(types.has('B'));
      assert.match(problems.join(), /a\.proto was left out/);
    });
  });
});
