import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { encodeOrder, order, shopProto } from '../support/bodies';
import { rabbit } from '../support/broker-hooks';
import { runCli } from '../support/cli';
import { folderWith } from '../support/messages';

const cli = (...args: string[]) => runCli(args, { AMQP_URI: rabbit.uri });

describe('-proto', () => {
  it('filters by field, and publishes an edited file with its unknown fields', async () => {
    const queue = await rabbit.queue();
    await rabbit.publish('', queue, [encodeOrder({ customer: 'Al' }), encodeOrder(order)], {
      type: 'shop.Order',
    });
    const dump = await cli(
      '-queue',
      queue,
      '-proto',
      dirname(shopProto),
      '-filter',
      'body.state:PAID',
      '-format=message',
    );
    assert.deepEqual([dump.code, dump.stdout], [0, 'msg-0000.amqp.json\n']);

    const file = join(dump.cwd, 'msg-0000.amqp.json');
    writeFileSync(file, readFileSync(file, 'utf8').replace('Zoë', 'Chloë'));
    const target = await rabbit.queue();
    const post = ['-messages-to-post-dir', file, '-to-queue', target];
    assert.match((await cli(...post)).stderr, /No .proto file defines shop.Order/);
    assert.equal((await cli(...post, '-proto', shopProto)).code, 0);
    const published = await rabbit.channel.get(target, { noAck: true });
    assert.deepEqual(published && published.content, encodeOrder({ ...order, customer: 'Chloë' }));
  });

  it('is refused without a readable file', async () => {
    const folder = folderWith({ 'a.proto': 'message {' });
    for (const path of [folder, join(folder, 'missing'), folderWith({})]) {
      const { code, stderr } = await cli('-queue', 'q', '-proto', path);
      assert.deepEqual([code, stderr.startsWith('-proto: ')], [2, true]);
    }
  });
});
