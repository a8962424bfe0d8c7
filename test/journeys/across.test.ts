import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { eventually } from '../../scripts/support/waiting';
import {
  code,
  connect,
  policyOf,
  rabbit,
  reloadWindow,
  setReplayOptions,
  userSettings,
  useVsCode,
  workspace,
} from '../support/journey-hooks';
import { assertAccessible, button, columnTitles, details, filter, group, scope, tab } from '../support/page';

const row = (text: string) => code.table.getByRole('row').filter({ hasText: text });
const pageButton = (name: string) => code.table.getByRole('button', { name, exact: true });

/** `NAME.dlq`, with the messages `NAME-1`, `NAME-2`… that failed in `NAME`. */
async function failIn(name: string, messages: number, args = {}) {
  await rabbit.queue([], args, { name: `${name}.dlq` });
  await rabbit.queue(
    [],
    { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': `${name}.dlq` },
    { name },
  );
  for (let n = 1; n <= messages; n++)
    await rabbit.publish('', name, [`{"is":"${name}-${n}","n":${n}}`], { correlationId: `c-${n}` });
  await rabbit.reject(name, messages);
  await rabbit.waitForCount(`${name}.dlq`, messages);
  await policyOf(`${name}.dlq`);
}

const inQueue = async (queue: string) => (await rabbit.look(queue)).map((body) => JSON.parse(body).is);

describe('several queues on one page', () => {
  useVsCode({
    settings: {
      'queueInspector.refreshSeconds': 1,
      'queueInspector.followReplaySeconds': 2,
      'queueInspector.inspectCount': 6,
    },
  });

  it('leaves a costly queue out, acts on the rest with one confirmation, and comes back unread', async () => {
    await failIn('bill', 3);
    await failIn('mail', 1, { 'x-message-ttl': 600_000 });
    await failIn('ship', 2);
    await connect({ production: true });
    await code.inlineAction('Local', 'Inspect All Dead Letters');
    await code.table.getByText('Messages in this queue expire.').waitFor();
    await assertAccessible();
    await pageButton('Leave Out Costly Queues').click();
    await pageButton('Read 2 Queues').click();
    await scope('All 5 messages');
    await code.table.getByText('"mail.dlq" is left out.').waitFor();
    assert.equal((await columnTitles())[0], 'Queue');

    // Both are at position 1.
    await row('ship-1').click();
    await details().getByText('#1 in ship.dlq').waitFor();
    await code.contextMenu(row('ship-1'), 'Find Related Messages');
    await row('bill-2').waitFor({ state: 'detached' });
    await assertAccessible();
    await row('bill-1').click({ modifiers: ['ControlOrMeta'] });
    await button('Replay 2…').click();
    await code.dialog.waitFor();
    assert.match(
      await code.confirm('Replay'),
      /Replay 2 messages from 2 queues.*"bill.dlq": 1 message.*1 to bill.*"ship.dlq": 1 message.*1 to ship/s,
    );
    await code.answer("Type the queue's name", 'bill.dlq');
    await code.expectToast('Replayed 2 messages from 2 queues.');
    assert.deepEqual(await Promise.all(['bill', 'ship', 'bill.dlq', 'ship.dlq'].map(inQueue)), [
      ['bill-1'],
      ['ship-1'],
      ['bill-2', 'bill-3'],
      ['ship-2'],
    ]);
    await code.expectRow('bill.dlq', '2 ready');
    await filter('');
    await tab('Queue').click();
    await group('bill.dlq').click();
    await scope('2 matching');

    await reloadWindow();
    await pageButton('Read 3 Queues').waitFor({ timeout: 60_000 });
    assert.equal((await rabbit.drain('mail.dlq'))[0]!.fields.redelivered, false);
  });

  it('says what was not searched, and saves, acks, fixes and parks in all the queues', async () => {
    await failIn('bill', 8);
    await failIn('ship', 2);
    await connect();
    await code.row('bill.dlq').click();
    await row('bill-2').click();
    await code.contextMenu(details().getByRole('treeitem', { name: 'n: 2' }), 'Find Related Messages');
    await code.page.getByRole('tab', { name: /^All Dead Letters/ }).waitFor();
    await code.command('View: Close Other Editors in Group');
    await scope('2 matching in the 6 loaded');
    await code.table.getByText('Only the first 4 of 8 messages in "bill.dlq" are searched.').waitFor();

    await button('Save 2+…').click();
    await code.pick('How should they be saved?', 'One File per Queue');
    await code.pick('Choose a folder', 'work');
    await code.confirm('Save');
    await code.expectToast('Saved 2 messages from 2 queues');
    assert.deepEqual(readdirSync(workspace), ['bill.dlq.amqp.jsonl', 'ship.dlq.amqp.jsonl']);

    await button('Ack 2…').click();
    await code.confirm('Ack');
    await eventually(async () => assert.equal(await rabbit.count('bill.dlq'), 7));
    await code.toastAction('Acked 2 messages from 2 queues', 'Undo');
    await rabbit.waitForCount('ship.dlq', 2);
    await rabbit.waitForCount('bill.dlq', 8);
    assert.deepEqual(await inQueue('ship.dlq'), ['ship-1', 'ship-2']);

    await filter('body.n:1');
    await button('Fix 2+…').click();
    await code.pick('What should change', 'Set a Field…');
    await code.pick('Choose a field', 'body.n');
    await code.answer('The new value', '0');
    await code.pick('What next?', 'Move the Fixed Messages…');
    await code.pick('Choose a queue or an exchange', 'ship');
    await code.confirm('Move');
    await code.expectToast('Moved 2 messages from 2 queues to queue "ship".');
    assert.deepEqual(await rabbit.look('ship'), ['{"is":"bill-1","n":0}', '{"is":"ship-1","n":0}']);

    await filter('body.n:2');
    await scope('2 matching');
    await code.contextMenu(group('rejected'), 'Park…');
    await code.pick('Choose a parking queue', 'lot');
    await code.answer('A note');
    await code.confirm('Create and Park');
    await code.expectToast('Parked 2 messages from 2 queues');
    assert.deepEqual(await inQueue('lot'), ['bill-2', 'ship-2']);
  });

  it('tells that a replay in stages stopped in one of the chosen queues, and goes on with the other unless cancelled', async () => {
    await failIn('bill', 3);
    await failIn('ship', 2);
    const consumer = await rabbit.newChannel();
    await consumer.consume('bill', (message) => message && consumer.reject(message, false));
    await consumer.consume('ship', (message) => message && consumer.ack(message));
    await connect();
    await code.row('bill.dlq').click({ modifiers: ['ControlOrMeta'] });
    await code.row('ship.dlq').click({ modifiers: ['ControlOrMeta'] });
    await code.contextMenu(code.row('ship.dlq'), 'Inspect All Dead Letters');
    await button('Replay 5…').click();
    await code.confirm('Replay in Stages');
    await code.toastAction(
      /Replayed 3 of 5 messages from 2 queues. "bill.dlq": Stopped.*failed again.*2 from "ship.dlq"/,
      'Replay the Rest…',
    );
    assert.match(await code.confirm('Cancel'), /Replay 2 messages from 1 queue/);
    assert.deepEqual(await inQueue('bill.dlq'), ['bill-2', 'bill-3', 'bill-1']);
    assert.equal(await rabbit.count('ship.dlq'), 0);

    await consumer.close();
    await failIn('ship', 1);
    await pageButton('Read Again').click();
    await button('Replay 4…').click();
    await setReplayOptions(0.1);
    await code.confirm('Replay');
    await code.toast('Replaying messages from 2 queues').getByRole('button', { name: 'Cancel' }).click();
    await code.expectToast('Cancelled before "ship.dlq".');
    assert.deepEqual(await inQueue('ship.dlq'), ['ship-1']);
  });

  it('tells once that a pinned queue has grown, even while hidden, but not by a move of ours', async () => {
    await failIn('bill', 1);
    await rabbit.queue(['a', 'b'], {}, { name: 'other' });
    await connect();
    await code.contextMenu(code.row('bill.dlq'), 'Pin Queue');
    await code.contextMenu(code.row('other'), 'Move All…');
    await code.pick('', 'bill.dlq');
    await code.confirm('Move');
    await code.expectToast('Moved 2 messages');
    await code.expectRow('bill.dlq', '3 ready');
    await code.showSidebar('Explorer');
    await rabbit.publish('', 'bill.dlq', ['c']);
    await code.toast('has grown').waitFor({ timeout: 45_000 });
    await code.toastAction('"bill.dlq" on Local has grown by 1 to 4 messages.', "Don't Show Again");
    await eventually(() => assert.match(userSettings(), /notifyWhenPinnedQueueGrows": false/));
  });
});
