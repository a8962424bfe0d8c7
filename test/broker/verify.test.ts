import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ConsumeMessage } from 'amqplib';
import { eventually } from '../../scripts/support/waiting';
import { restAfter, withStages } from '../../src/actions/alternatives';
import type { QueueSelection, Request } from '../../src/actions/request';
import { describeResult } from '../../src/actions/result-wording';
import { hasWorked } from '../../src/actions/verify';
import { compileFilter } from '../../src/message/filter/compile';
import { facetsOf } from '../../src/message/filter/facets';
import { replayToQueue } from '../../src/pipeline/target';
import { chosenAt, onAll, perform, planOf } from '../support/actions';
import { rabbit } from '../support/broker-hooks';
import { runCli } from '../support/cli';
import { brokerAt, newStore, peek, tally } from '../support/engine';
import { numbered, quorum } from '../support/rabbit';

const broker = () => brokerAt(rabbit.ports);
const cli = (...args: string[]) =>
  runCli([...args, '-max-messages=0', '-format=none'], { AMQP_URI: rabbit.uri });
const channels: { close(): Promise<void> }[] = [];

/** `dead` holds messages that failed in `work`, which dead-letters to it. */
async function failed(bodies: string[], deadArguments = {}) {
  const dead = await rabbit.queue([], deadArguments);
  const work = await rabbit.queue([], { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': dead });
  await rabbit.publish('', dead, bodies, { headers: { 'rbs2-source-queue': work } });
  await rabbit.waitForStatistics(dead);
  return { dead, work };
}

/** Returns the bodies that it has accepted. */
async function consume(queue: string, accepts: (body: string, message: ConsumeMessage) => boolean) {
  const channel = await rabbit.newChannel();
  const accepted: string[] = [];
  channels.push(channel);
  await channel.consume(queue, (message) => {
    if (!message) return;
    if (!accepts(message.content.toString(), message)) return channel.reject(message, false);
    accepted.push(message.content.toString());
    channel.ack(message);
  });
  return accepted;
}

const replayOf = (dead: string, inStages: boolean, seconds = 1): Request => ({
  ...onAll('replay', broker(), dead, replayToQueue),
  verify: { seconds, inStages },
});

const firstTwo = (request: Request): Request => ({
  ...request,
  selection: { ...(request.selection as QueueSelection), limit: 2 },
});

async function assertHeadUnread(queue: string) {
  const [head] = await rabbit.drain(queue);
  assert.deepEqual([head!.content.toString(), head!.fields.redelivered], ['3', false]);
}

async function verified(request: Request, choices = {}) {
  const { outcome, plan } = await perform(request, { sample: undefined, ...choices });
  assert.ok(outcome.follow, outcome.stopped);
  const followed = await outcome.follow({});
  return { plan, outcome, followed, text: describeResult(followed.result).join(' ') };
}

describe('verifying a replay', () => {
  afterEach(() => Promise.all(channels.splice(0).map((channel) => channel.close())));

  it('begins in the plan, with idle targets and earlier replays', async () => {
    const { dead, work } = await failed(numbered(2));
    await rabbit.publish('', dead, ['3'], { headers: { 'rbs2-source-queue': work, 'x-replay-count': 1 } });
    const { target, notes } = await planOf(replayOf(dead, false));
    assert.deepEqual([target!.withoutConsumer, target!.replayedBefore], [[work], 1]);
    assert.match(notes.join(' '), /has no consumer now.*1 of them was replayed before/);
    await consume(work, () => true);
    assert.deepEqual((await planOf(replayOf(dead, false))).target!.withoutConsumer, []);
  });

  it('tells its own failures from others with the same body, and keeps the result', async () => {
    const { dead, work } = await failed(numbered(10));
    await consume(work, (body) => Number(body) > 3);
    const store = newStore();
    const { outcome } = await perform(replayOf(dead, false, 2), { store });
    await rabbit.publish('', work, ['1', '2']);
    const followed = await outcome.follow!({});
    assert.match(
      describeResult((await store.get(outcome.historyId!))!.result!).join(' '),
      /^3 of 10 replayed messages failed again: rejected\. 7 were taken and have not come back in \d s\. 2 other messages failed meanwhile\.$/,
    );
    const matches = compileFilter(followed.result.filter);
    const { messages } = await peek(broker(), dead);
    assert.deepEqual(
      messages.map((message) => matches(facetsOf(message, dead))),
      [true, true, true, false, false],
    );
    assert.equal(hasWorked(followed), false);
  });

  it('knows a message by its id when the consumer has dropped the headers', async () => {
    const { dead, work } = await failed([]);
    await rabbit.publish('', dead, ['a'], { messageId: 'm 1', headers: { 'rbs2-source-queue': work } });
    await consume(work, (body, { properties }) =>
      rabbit.channel.sendToQueue(dead, Buffer.from(body), { messageId: properties.messageId }),
    );
    const { followed, text } = await verified(replayOf(dead, false));
    assert.match(text, /^1 of 1 replayed message failed again/);
    assert.match(followed.result.filter, / OR messageId:"m 1"$/);
  });

  it('says that messages still wait, and reads nothing while no failure arrives', async () => {
    const { dead } = await failed(numbered(5));
    const { text } = await verified(firstTwo(replayOf(dead, false)));
    assert.equal(text, 'Up to 2 still wait for a consumer.');
    await assertHeadUnread(dead);
  });

  it("does not read a queue that costs, and tells of a retry loop's delay", async () => {
    const { dead, work } = await failed(numbered(3), { 'x-message-ttl': 600_000 });
    await consume(work, () => false);
    const { text, followed } = await verified(firstTwo(replayOf(dead, false)));
    assert.match(
      text,
      /^2 messages arrived in ".*" and were not read, so they may have come from this replay\. .*retry loop's delay/,
    );
    assert.equal(hasWorked(followed), false);
    await assertHeadUnread(dead);
  });

  for (const [type, args] of Object.entries({ classic: {}, quorum })) {
    it(`in stages sends all of a ${type} queue once, although a few come back`, async () => {
      const all = numbered(1300);
      const { dead, work } = await failed(all, args);
      const isBad = (body: string) => Number(body) % 50 === 0;
      const accepted = await consume(work, (body) => !isBad(body));
      const sizes = new Set<number>();
      const onProgress = ({ done, pause }: { done: number; pause?: string }) => pause && sizes.add(done);
      const { outcome, text } = await verified(replayOf(dead, true), { onProgress });
      assert.deepEqual([tally(outcome), [...sizes]], [{ done: 1300 }, [1, 11, 111, 1111]]);
      assert.match(text, /^26 of 1,300 replayed messages failed again: rejected\. 1,274 were taken/);
      assert.deepEqual(
        [accepted, await rabbit.bodies(dead)],
        [all.filter((body) => !isBad(body)), all.filter(isBad)],
      );
    });

    it(`in stages stops on a ${type} queue when a fifth of a stage come back, and offers only the rest`, async () => {
      const { dead, work } = await failed(numbered(40), args);
      const accepted = await consume(work, (body) => body !== '5' && body !== '6');
      const { plan, outcome, text } = await verified(replayOf(dead, true));
      assert.deepEqual(
        [tally(outcome), outcome.stopped],
        [{ done: 11 }, 'More than a tenth of the replayed messages failed again.'],
      );
      assert.match(text, /^2 of 11 replayed messages failed again/);
      assert.deepEqual(tally((await perform(restAfter(plan, outcome), { sample: undefined })).outcome), {
        done: 29,
      });
      await eventually(() => assert.equal(accepted.length, 38));
      assert.deepEqual(await rabbit.bodies(dead), ['5', '6']);
    });
  }

  it('in stages takes only the chosen, and stops when nobody consumes them', async () => {
    const { dead, work } = await failed(numbered(6));
    const selection = await chosenAt(broker(), dead, [2, 4, 5]);
    const { outcome } = await verified({ ...replayOf(dead, true), selection });
    assert.deepEqual(tally(outcome), { done: 1, kept: 2 });
    assert.match(outcome.stopped!, /^".*" has not got shorter in 1 s/);
    assert.deepEqual(
      [await rabbit.bodies(work), await rabbit.bodies(dead)],
      [['2'], ['1', '3', '4', '5', '6']],
    );
  });

  it('in stages passes over what has no origin, keeps a rate, and is not stopped by other failures', async () => {
    const { dead, work } = await failed([]);
    await rabbit.publish('', dead, ['no origin']);
    await rabbit.publish('', dead, numbered(15), { headers: { 'rbs2-source-queue': work } });
    const accepted = await consume(
      work,
      (body) => body !== '1' || rabbit.channel.sendToQueue(dead, Buffer.from('other')),
    );
    const { outcome, text } = await verified({ ...replayOf(dead, true), rate: 50 });
    assert.deepEqual(
      [tally(outcome), outcome.stopped, accepted],
      [{ done: 15, kept: 1 }, undefined, numbered(15)],
    );
    assert.match(text, /^15 were taken .* 1 other message failed meanwhile\.$/);
    assert.deepEqual(await rabbit.bodies(dead), ['no origin', 'other']);
  });

  it('in stages holds no message while it waits, goes on when told to, and can be cancelled', async () => {
    const { dead, work } = await failed(numbered(30));
    const abort = new AbortController();
    const waits: (() => void)[] = [];
    const running = perform(replayOf(dead, true, 600), {
      signal: abort.signal,
      onStageWait: (goOn) => waits.push(goOn),
    });
    await eventually(() => assert.equal(waits.length, 1));
    await rabbit.waitForCount(dead, 29);
    waits[0]!();
    await eventually(() => assert.equal(waits.length, 2));
    abort.abort();
    const { outcome } = await running;
    assert.deepEqual([tally(outcome), outcome.cancelled, outcome.stopped], [{ done: 11 }, true, undefined]);
    assert.deepEqual(
      [await rabbit.bodies(work), await rabbit.bodies(dead)],
      [numbered(11), numbered(19, 12)],
    );
  });

  it('in stages stops for an idle target, however busy another one is', async () => {
    const { dead, work: busy } = await failed(['1']);
    const idle = await rabbit.queue();
    await rabbit.publish('', dead, numbered(20, 2), { headers: { 'rbs2-source-queue': idle } });
    let isOver = false;
    const running = verified(replayOf(dead, true), { signal: AbortSignal.timeout(30_000) }).finally(
      () => (isOver = true),
    );
    await rabbit.waitForCount(busy, 1);
    await rabbit.channel.purgeQueue(busy);
    await rabbit.waitForCount(idle, 10);
    await rabbit.publish('', busy, numbered(2000));
    await eventually(async () => {
      await rabbit.channel.get(busy, { noAck: true });
      assert.ok(isOver);
    }, 60_000);
    assert.match((await running).outcome.stopped ?? '', new RegExp(`^"${idle}" has not got shorter`));
  });

  it('in stages takes no more than was confirmed, and gets past an origin that is gone', async () => {
    const { dead, work } = await failed([]);
    await rabbit.publish('', dead, ['gone 1', 'gone 2'], { headers: { 'rbs2-source-queue': 'deleted' } });
    await rabbit.publish('', dead, numbered(3), { headers: { 'rbs2-source-queue': work } });
    const accepted = await consume(work, () => true);
    const confirmed = await planOf(replayOf(dead, false));
    await rabbit.publish('', dead, ['late'], { headers: { 'rbs2-source-queue': work } });
    await verified(withStages(confirmed));
    assert.deepEqual([accepted, await rabbit.bodies(dead)], [numbered(3), ['gone 1', 'gone 2', 'late']]);
  });

  it('in stages stops when something else empties the queue that failures go to', async () => {
    const { dead: elsewhere, work } = await failed([]);
    const parked = await rabbit.queue();
    await rabbit.publish('', parked, numbered(5), { headers: { 'rbs2-source-queue': work } });
    await consume(work, () => false);
    await consume(elsewhere, () => true);
    const { outcome } = await verified(replayOf(parked, true));
    assert.equal(outcome.done, 1);
    assert.match(outcome.stopped ?? '', /cannot be seen/);
  });

  it('without the management API reads nothing unasked, and says what it cannot know', async () => {
    const { dead, work } = await failed(numbered(3));
    await consume(work, () => false);
    const blind = onAll('replay', brokerAt(rabbit.ports, { management: false }), dead, replayToQueue);
    const { text } = await verified({ ...firstTwo(blind), verify: { seconds: 1, inStages: false } });
    assert.match(text, /2 messages arrived in .* were not read.*Where a rejected message goes is unknown/);
    await assertHeadUnread(dead);
  });

  it('on the command line exits 1 when messages come back, and 0 once they are fixed', async () => {
    const order = (n: string, currency: string) => `{ "id": 900719925474099${n}, "currency": "${currency}" }`;
    const { dead, work } = await failed(numbered(5).map((n) => order(n, 'EURO')));
    const accepted = await consume(work, (body) => !body.includes('EURO'));
    const first = await cli('-queue', dead, '-replay', '-verify=1', '-report=report.json');
    assert.match(
      first.stderr,
      /^Stopped\. More than a tenth of the replayed messages failed again\.\nReplayed 1 message.*\n1 of 1 replayed message failed again/m,
    );
    const { outcome, result } = JSON.parse(readFileSync(join(first.cwd, 'report.json'), 'utf8'));
    assert.deepEqual([first.code, outcome.complete, result.queues[0].failedAgain], [1, false, 1]);
    const second = await cli('-queue', dead, '-replay', '-verify=1', '-set', 'body.currency="EUR"');
    assert.match(second.stderr, /5 were taken and have not come back in/);
    assert.deepEqual(
      [second.code, accepted, await rabbit.count(dead)],
      [0, ['2', '3', '4', '5', '1'].map((n) => order(n, 'EUR')), 0],
    );
  });
});

describe('a fix in bulk', () => {
  const bodies = ['{"a": 1.10, "c":"EURO"}', '{"c":"EUR"}', 'not JSON'];
  const edits = [{ kind: 'set', path: 'body.c', json: '"EUR"' } as const];

  it('is counted and sampled in the plan, leaves what it does not fit, and keeps the originals', async () => {
    const [source, target, store] = [await rabbit.queue(bodies), await rabbit.queue(), newStore()];
    const { plan, outcome } = await perform(
      { ...onAll('move', broker(), source, { kind: 'queue', queue: target }), edits },
      { store },
    );
    const { changed, same, unfit, samples } = plan.fix!;
    assert.deepEqual(
      [changed, same, unfit, plan.target!.undeliverable, tally(outcome)],
      [1, 1, 1, 1, { done: 2, kept: 1 }],
    );
    assert.match(samples[0]!.lines.join('\n'), /^-.*"EURO".*\n\+.*"EUR"/);
    assert.deepEqual(
      [await rabbit.bodies(target), await rabbit.bodies(source)],
      [['{"a": 1.10, "c":"EUR"}', bodies[1]], [bodies[2]]],
    );
    const kept = [];
    for await (const { message } of store.messages(outcome.historyId!)) kept.push(message.body.toString());
    assert.deepEqual(kept, bodies.slice(0, 2));
  });

  it('on the command line applies its flags in order, to copies and to saved files', async () => {
    const [source, target] = [await rabbit.queue(), await rabbit.queue()];
    await rabbit.publish('', source, [bodies[0]!], { headers: { old: 1, gone: true } });
    const flags = [
      '-to-queue',
      target,
      '-replace-text',
      'EURO',
      '-with-text',
      '',
      '-rename',
      'body.c=d',
      '-unset',
      'headers.gone',
      '-set',
      'headers.old=2',
    ];
    const dry = await cli('-queue', source, ...flags, '-dry-run', '-report=report.json');
    assert.match(dry.stderr, /1 message will change.*- .*EURO/s);
    assert.doesNotMatch(readFileSync(join(dry.cwd, 'report.json'), 'utf8'), /EURO/);
    const saved = await runCli(['-queue', source, '-format=jsonl', ...flags], { AMQP_URI: rabbit.uri });
    assert.equal((await cli('-messages-to-post-dir', saved.cwd, ...flags)).code, 0);
    assert.deepEqual(
      (await rabbit.drain(target)).map(({ content, properties }) => [content.toString(), properties.headers]),
      Array(2).fill(['{"a": 1.10, "d":""}', { old: 2 }]),
    );
    assert.deepEqual(await rabbit.bodies(source), [bodies[0]]);
  });

  it('on the command line refuses what is wrong before it reads', async () => {
    const wrong = {
      '-replay -set body.c=EUR': /-set: .*JSON/,
      '-ack -unset body.c': /-unset changes what is published/,
      '-replay -replace-text a': /Follow it with -with-text/,
      '-replay -verify=': /-verify is empty/,
      '-verify=5': /-verify is an option of -replay/,
    };
    for (const [flags, cause] of Object.entries(wrong)) {
      const { code, stderr } = await runCli(['-queue', 'none', ...flags.split(' ')], {
        AMQP_URI: rabbit.uri,
      });
      assert.match(stderr, cause);
      assert.equal(code, 2);
    }
  });
});
