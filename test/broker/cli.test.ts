import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/support/places';
import { rabbit } from '../support/broker-hooks';
import { runCli, startCli } from '../support/cli';
import { folderWith } from '../support/messages';
import { numbered, quorum } from '../support/rabbit';
import { hex, long, publishRaw, table, takeRaw, typed } from '../support/wire';

const cli = (...args: string[]) => runCli(args, { AMQP_URI: rabbit.uri });
const read = (...path: string[]) => readFileSync(join(...path), 'utf8');

describe('the command line', () => {
  it('shows as progress what the target confirmed, not what was passed over', async () => {
    const [work, failed] = [await rabbit.queue(), await rabbit.queue(numbered(50))];
    await rabbit.publish('', failed, numbered(6), { headers: { 'rbs2-source-queue': work } });
    const { stderr } = await runCli(['-queue', failed, '-replay', '-rate=5'], {
      AMQP_URI: rabbit.uri,
      NODE_OPTIONS: '--import=data:text/javascript,process.stderr.isTTY=true',
    });
    const shown = [...stderr.matchAll(/\r(\d+) of 56/g)].map(([, figure]) => Number(figure));
    assert.equal(await rabbit.count(work), 6);
    assert.ok(Math.max(...shown) > 0 && Math.max(...shown) <= 6, `It showed ${shown.join(', ')}.`);
    assert.match(stderr, /Replayed 6 messages from ".*" to the queue that failed\./);
  });

  it('dumps as rabbitmq-dump-queue does, and prints only file names', async () => {
    const queue = await rabbit.queue();
    await rabbit.publish('', queue, numbered(3), { messageId: 'm', headers: { a: 1 } });
    const { code, stdout, cwd } = await runCli([
      `-uri=${rabbit.uri}`,
      '--queue',
      queue,
      '-max-messages=2',
      '-full',
      '-verbose',
      '-output-dir',
      'out',
    ]);
    const names = [
      'msg-0000',
      'msg-0000-headers+properties.json',
      'msg-0001',
      'msg-0001-headers+properties.json',
    ];
    assert.deepEqual([code, stdout], [0, names.map((name) => `${join('out', name)}\n`).join('')]);
    assert.deepEqual([readdirSync(join(cwd, 'out')), read(cwd, 'out/msg-0001')], [names, '2']);
    assert.deepEqual(JSON.parse(read(cwd, 'out', names[1]!)), {
      headers: { a: 1 },
      properties: { delivery_mode: 2, message_id: 'm', priority: 0, routing_key: queue },
    });
    assert.deepEqual(await rabbit.bodies(queue), numbered(3));
  });

  it('takes 1,000 by default, all for 0, and removes them with -ack', async () => {
    const queue = await rabbit.queue(numbered(1200));
    assert.equal(readdirSync((await cli('-queue', queue, '-ack=false')).cwd).length, 1000);
    assert.equal(
      readdirSync((await cli('-queue', queue, '-ack=true', '-max-messages', '0')).cwd).length,
      1200,
    );
    assert.equal(await rabbit.count(queue), 0);
  });

  it("writes the fork's layout, and acks only what the rules match", async () => {
    const queue = await rabbit.queue(['{"id":12345}', '{"id": 123}', 'text']);
    const rules = join(
      folderWith({
        'r.json': JSON.stringify({
          messages: [{ routingKey: queue, contains: [{ key: 'id', value: 123 }] }],
        }),
      }),
      'r.json',
    );
    const { code, cwd } = await cli('-queue', queue, '-json-content', '-messages-to-ack', rules);
    const files = readdirSync(cwd).map((name) => JSON.parse(read(cwd, name)));
    assert.deepEqual(
      [code, files.map(({ acked, content }) => [acked, content])],
      [
        0,
        [
          [false, { id: 12345 }],
          [true, { id: 123 }],
          [false, 'text'],
        ],
      ],
    );

    const again = await cli('-queue', queue, '-json-content=false', '-messages-to-ack', rules);
    assert.deepEqual([again.code, JSON.parse(read(again.cwd, 'msg-0000.json')).content], [1, '{"id":12345}']);
    assert.match(again.stderr, /matched nothing: entry 1/);
    const broken = await cli(
      '-queue',
      queue,
      '-messages-to-ack',
      join(folderWith({ 'r.json': '{"messages": [' }), 'r.json'),
    );
    assert.deepEqual([broken.code, await rabbit.bodies(queue)], [1, ['{"id":12345}', 'text']]);
  });

  for (const format of ['message', 'jsonl']) {
    it(`is exact through -format=${format} and -messages-to-post-dir`, async () => {
      const queue = await rabbit.queue();
      const properties = Buffer.concat([
        hex('2000'),
        table({ l: typed('l', hex('0000 0000 0000 000c')), s: typed('S', long(hex('e9'))) }),
      ]);
      const bodies = [Buffer.from('{ "a": 1.0 }'), hex('ff00'), Buffer.alloc(0)];
      for (const body of bodies) await publishRaw(rabbit, '', queue, properties, body);
      await rabbit.waitForCount(queue, 3);
      const { cwd } = await cli('-queue', queue, `-format=${format}`, '-ack');
      assert.deepEqual(await cli('-messages-to-post-dir', cwd).then(({ code, stdout }) => [code, stdout]), [
        0,
        '',
      ]);
      for (const body of bodies) assert.deepEqual(await takeRaw(rabbit, queue), { properties, body });
    });
  }

  it('checks every file before it publishes any', async () => {
    const queue = await rabbit.queue();
    const folder = folderWith({
      'a.amqp.json': JSON.stringify({ routingKey: queue, body: 'fine' }),
      'b.amqp.json': '{\n"body": }',
    });
    const { code, stderr } = await cli('-messages-to-post-dir', folder);
    assert.match(stderr, /b.amqp.json, line 2: This is not valid JSON/);
    assert.deepEqual([code, await rabbit.count(queue)], [1, 0]);
  });

  it('copies and moves what a filter matches, and says what a dry run would do', async () => {
    const [source, target] = [
      await rabbit.queue(['{"n":1}', '{"n":200}', '{"n":300}'], quorum),
      await rabbit.queue(),
    ];
    const exchange = await rabbit.exchange('fanout', [[target, '']]);
    const args = [
      '-queue',
      source,
      '-new-exchange',
      exchange,
      '-filter',
      'body.n:>100',
      '-management-url',
      rabbit.managementUrl,
    ];
    const dry = await cli(...args, '-ack', '-dry-run');
    assert.match(dry.stderr, new RegExp(`Would take 2 messages.*remove them.*2 to ${target}`, 's'));
    assert.deepEqual([dry.code, readdirSync(dry.cwd), await rabbit.count(target)], [0, [], 0]);

    assert.equal((await cli(...args, '-new-uri', rabbit.uri)).stdout, 'msg-0000\nmsg-0001\n');
    assert.equal((await cli(...args, '-ack', '-format=none')).stdout, '');
    assert.deepEqual([await rabbit.bodies(source), (await rabbit.bodies(target)).length], [['{"n":1}'], 4]);
  });

  it('exits 1 and keeps everything when an exchange has no binding', async () => {
    const queue = await rabbit.queue(numbered(3));
    const { code, stderr } = await cli(
      '-queue',
      queue,
      '-ack',
      '-new-exchange',
      await rabbit.exchange('topic'),
    );
    assert.match(stderr, /3 were not moved and stayed in the queue/);
    assert.deepEqual([code, await rabbit.bodies(queue)], [1, numbered(3)]);
  });

  it('replays at a rate', async () => {
    const dead = await rabbit.queue();
    const work = await rabbit.queue(numbered(3), {
      'x-dead-letter-exchange': '',
      'x-dead-letter-routing-key': dead,
    });
    await rabbit.reject(work, 3);
    await rabbit.waitForCount(dead, 3);
    assert.equal((await cli('-queue', dead, '-replay', '-rate', '50', '-format=none')).code, 0);
    assert.deepEqual([await rabbit.bodies(dead), await rabbit.bodies(work)], [[], numbered(3)]);
  });

  it('copies and moves to one queue, and reports the plan and the outcome', async () => {
    const [source, target] = [await rabbit.queue(numbered(3)), await rabbit.queue()];
    const args = ['-queue', source, '-to-queue', target, '-format=none', '-report', 'report.json'];
    const report = async (...more: string[]) => {
      const { code, cwd } = await cli(...args, ...more);
      assert.equal(code, 0);
      return JSON.parse(read(cwd, 'report.json'));
    };
    const dry = await report('-ack', '-dry-run');
    assert.deepEqual(
      [Object.keys(dry), dry.plan.removes, dry.plan.target.queues],
      [['plan'], 3, [{ queue: target, messages: 3 }]],
    );
    assert.equal((await report('-max-messages=1')).plan.action, 'copy');
    const { done, kept, unknown, missing } = (await report('-ack')).outcome;
    assert.deepEqual([done, kept, unknown, missing], [3, 0, 0, 0]);
    assert.deepEqual([await rabbit.bodies(source), await rabbit.bodies(target)], [[], ['1', '1', '2', '3']]);
  });

  it('changes nothing when the report cannot be written', async () => {
    const queue = await rabbit.queue(['1']);
    const { code } = await cli('-queue', queue, '-ack', '-report', join('no', 'such', 'folder'));
    assert.deepEqual([code, await rabbit.bodies(queue)], [1, ['1']]);
  });

  it('exits from a dry run as the run does', async () => {
    const [queue, stream] = [
      await rabbit.queue(['1']),
      await rabbit.queue(['1'], { 'x-queue-type': 'stream' }),
    ];
    for (const args of [
      ['-queue', stream, '-ack'],
      ['-queue', queue, '-ack', '-to-queue', 'nope'],
      ['-queue', queue, '-replay'],
      [
        '-queue',
        queue,
        '-new-exchange',
        await rabbit.exchange('direct'),
        '-management-url',
        rabbit.managementUrl,
      ],
    ]) {
      const [dry, real] = [await cli(...args, '-dry-run'), await cli(...args)];
      assert.deepEqual([dry.code, real.code], [1, 1], args.join(' '));
      if (args[1] === stream) assert.doesNotMatch(dry.stderr, /remove them/);
    }
  });

  it("takes the replay's options", async () => {
    const [dead, healthy] = [await rabbit.queue(), await rabbit.queue()];
    const work = await rabbit.queue([], { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': dead });
    await rabbit.publish(
      await rabbit.exchange('fanout', [
        [work, ''],
        [healthy, ''],
      ]),
      'key',
      numbered(2),
    );
    await rabbit.reject(work, 2);
    await rabbit.waitForCount(dead, 2);
    const { code } = await cli(
      '-queue',
      dead,
      '-replay',
      '-try-one',
      '-original-exchange',
      '-keep-failure-headers',
    );
    assert.deepEqual(
      [code, await rabbit.bodies(healthy), await rabbit.bodies(dead)],
      [0, ['1', '2', '1'], ['2']],
    );
    assert.equal((await rabbit.drain(work))[0]!.properties.headers!['x-first-death-queue'], work);
  });

  it('lets the broker move the first messages by a shovel', async () => {
    const [source, target] = [await rabbit.queue(numbered(30)), await rabbit.queue()];
    await rabbit.waitForStatistics(target);
    const args = ['-queue', source, '-to-queue', target, '-shovel', '-max-messages=20'];
    assert.match((await cli(...args)).stderr, /cannot move .* by a shovel/);
    const { code, stderr } = await cli(...args, '-management-url', rabbit.managementUrl);
    assert.match(stderr, /Moved 20 messages/);
    assert.deepEqual(
      [code, await rabbit.bodies(target), await rabbit.bodies(source)],
      [0, numbered(20), numbered(10, 21)],
    );
  });

  it('explains itself with -verbose, without a password or a body', async () => {
    const queue = await rabbit.queue(['confidential']);
    const uri = `amqp://${await rabbit.user('hunter2')}:hunter2@127.0.0.1:${rabbit.ports.amqp}`;
    const { stderr } = await cli(
      '-uri',
      uri,
      '-queue',
      queue,
      '-verbose',
      '-management-url',
      rabbit.managementUrl,
    );
    assert.match(
      stderr,
      /\[amqp\] Connected.*without the management API.*lacks the "management" tag.*\[plan\].*\[outcome\]/s,
    );
    assert.doesNotMatch(stderr, /hunter2|confidential/);
  });

  it('prints its version', async () => {
    assert.equal((await cli('-version')).stdout, `${JSON.parse(read(root, 'package.json')).version}\n`);
  });

  it('acks nothing when the files cannot be written', async () => {
    const queue = await rabbit.queue(numbered(3));
    const { code } = await cli(
      '-queue',
      queue,
      '-ack',
      '-output-dir',
      join(folderWith({ file: '' }), 'file', 'out'),
    );
    assert.deepEqual([code, await rabbit.bodies(queue)], [1, numbered(3)]);
  });

  for (const how of ['Ctrl-C', 'a closed pipe']) {
    it(`ends cleanly on ${how}, with each message in a file or in the queue`, async function () {
      // There, a signal from another process ends the command outright.
      if (how === 'Ctrl-C' && process.platform === 'win32') this.skip();
      const queue = await rabbit.queue(numbered(10_000));
      const { child, ended } = startCli(['-uri', rabbit.uri, '-queue', queue, '-ack', '-max-messages=0']);
      await once(child.stdout, 'data');
      if (how === 'Ctrl-C') child.kill('SIGINT');
      else child.stdout.destroy();
      const { code, stderr, cwd } = await ended;
      assert.match(stderr, /Cancelled.\nSaved and acked/);
      const saved = readdirSync(cwd).map((name) => read(cwd, name));
      assert.deepEqual([code, [...saved, ...(await rabbit.bodies(queue))]], [1, numbered(10_000)]);
    });
  }

  it('exits 2 for wrong usage, and never shows a password or obeys an escape', async () => {
    const uri = `amqp://guest:hunter2@127.0.0.1:${rabbit.ports.amqp}`;
    const wrong = [
      [],
      [uri],
      ['-qeue=a'],
      ['-queue'],
      ['-queue=a', '-ack', 'false'],
      ['-queue=a', '-ack', '-format=none'],
      ['-queue=a', '-filter=('],
      ['-queue=a', '-filter='],
      ['-queue=a', '-ack', '-messages-to-ack='],
      ['-queue=a', '-ack', '-new-exchange='],
      ['-queue=a', '-ack', '-to-queue='],
      ['-queue=a', '-to-queue=b', '-shovel', '-filter=x'],
      ['-queue=a', '-keep-failure-headers'],
      ['-queue=a', '-max-messages=-1'],
      ['-queue=a', `-uri=x${uri}`],
    ];
    for (const args of wrong) {
      const { code, stdout, stderr } = await cli(...args);
      assert.deepEqual([code, stdout, stderr.includes('hunter2')], [2, '', false], args.join(' '));
    }
    const refused = await cli('-queue=a', '-verbose', '-uri', uri);
    assert.deepEqual([refused.code, refused.stderr.includes('hunter2')], [1, false]);
    assert.ok(!(await cli('-queue', '\x1b[2J')).stderr.includes('\x1b'));
    assert.equal((await cli('--help')).code, 0);
  });
});
