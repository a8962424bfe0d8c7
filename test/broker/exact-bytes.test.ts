import assert from 'node:assert/strict';
import { parseMessageFile } from '../../src/files/format/read';
import { formatMessageFile } from '../../src/files/format/write';
import { ToBroker } from '../../src/pipeline/destinations/broker';
import { deliverSaved } from '../../src/pipeline/deliver-saved';
import { rabbit } from '../support/broker-hooks';
import { brokerAt, move, peek, tally } from '../support/engine';
import { quorum } from '../support/rabbit';
import { hex, long, publishRaw, short, table, takeRaw, typed } from '../support/wire';

// In the order of their names, because brokers from 3.13 sort headers.
const headers = table({
  array: typed('A', long(typed('b', hex('ff')), typed('V'), typed('t', hex('01')))),
  big: typed('l', hex('0020 0000 0000 0001')),
  bytes: typed('x', long(hex('00ff'))),
  decimal: typed('D', hex('02 0000 04e2')),
  double: typed('d', hex('4000 0000 0000 0000')),
  float: typed('f', hex('3dcc cccd')),
  latin1: typed('S', long(hex('63 61 66 e9'))),
  nested: typed(
    'F',
    table({ z: typed('F', table({ u: typed('u', hex('fffe')) })), a: typed('i', hex('ffff ffff')) }),
  ),
  small: typed('l', hex('0000 0000 0000 000c')),
  time: typed('T', hex('0000 0000 6ab1 3b80')),
  trace: typed('S', long(Buffer.alloc(100_000, 'at Frame.method\n'))),
});
const properties = Buffer.concat([
  hex('fffc'),
  ...[
    short('application/x-thing'),
    short('identity'),
    headers,
    hex('02 05'),
    short(hex('ff fe 00')),
    short('replies'),
  ],
  ...[
    short('600000'),
    short('id-1'),
    hex('0000 0000 6ab1 3b80'),
    short('kind'),
    short('guest'),
    short('app'),
    short('cluster'),
  ],
]);
const bodies = {
  empty: Buffer.alloc(0),
  binary: hex('00 ff fe 80 0d 0a'),
  spaced: Buffer.from('{ "n": 1.10 }\n'),
};

describe('exact bytes', () => {
  for (const [name, body] of Object.entries(bodies)) {
    for (const [type, args] of Object.entries({ classic: {}, quorum })) {
      it(`moves every property, header type and the ${name} body out of a ${type} queue`, async () => {
        const [source, target] = [await rabbit.queue([], args), await rabbit.queue()];
        await publishRaw(rabbit, await rabbit.exchange('fanout', [[source, '']]), 'key', properties, body);
        await rabbit.waitForCount(source, 1);
        const broker = brokerAt(rabbit.ports);
        await peek(broker, source);

        assert.deepEqual(tally(await move(broker, source, { kind: 'queue', queue: target })), { done: 1 });
        assert.deepEqual(await takeRaw(rabbit, target), { properties, body });
      });
    }

    it(`carries them and the ${name} body through a file`, async () => {
      const queue = await rabbit.queue();
      await publishRaw(rabbit, '', queue, properties, body);
      await rabbit.waitForCount(queue, 1);
      const broker = brokerAt(rabbit.ports);
      const { messages } = await peek(broker, queue, 1, { remove: true });

      const saved = parseMessageFile(formatMessageFile(messages[0]!));
      await deliverSaved(
        { messages: [saved], total: 1, destination: new ToBroker(broker, { kind: 'recorded' }) },
        {},
      );
      assert.deepEqual(await takeRaw(rabbit, queue), { properties, body });
    });
  }

  it('adds no properties to a message that has none, and splits a large body into frames', async () => {
    const [source, target] = [await rabbit.queue(), await rabbit.queue()];
    await publishRaw(rabbit, '', source, hex('0000'), Buffer.from('bare'));
    const large = Buffer.alloc(1_000_000, 'abcdefg');
    await rabbit.waitForCount(source, 1);
    await rabbit.publish('', source, [large]);

    const exchange = await rabbit.exchange('fanout', [[target, '']]);
    await move(brokerAt(rabbit.ports), source, { kind: 'exchange', exchange });
    assert.deepEqual((await takeRaw(rabbit, target)).properties, hex('0000'));
    assert.ok((await takeRaw(rabbit, target)).body.equals(large));
  });
});
