import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import {
  addUser,
  code,
  connect,
  connectionSetting,
  newWindow,
  rabbit,
  uriOf,
  useVsCode,
  workspace,
} from '../support/journey-hooks';
import {
  accept,
  answer,
  choose,
  confirm,
  expectFocus,
  go,
  openPalette,
  press,
  run,
} from '../support/keyboard';
import { numbered } from '../support/rabbit';

const options = () => code.page.locator('.quick-input-list .monaco-list-row').allInnerTexts();
const gridHasFocus = () => code.table.locator('[role=grid]:focus').waitFor();
const selected = (rows: number) => code.table.getByText(`${rows} selected`).waitFor();

/** Waits for an action's notification. It is left where it is, as no key has to reach past it. */
const reported = (text: string) => code.toast(text).waitFor();

/** `failed`, with messages that `work` has rejected. */
async function queues(bodies = numbered(8)) {
  await rabbit.queue([], {}, { name: 'work' });
  await rabbit.queue([], {}, { name: 'failed' });
  const headers = {
    'x-death': [{ queue: 'work', exchange: '', reason: 'rejected', count: 1, 'routing-keys': ['key'] }],
  };
  await rabbit.publish(await rabbit.exchange('fanout', [['failed', '']]), 'key', bodies, { headers });
}

async function connected(bodies?: string[]) {
  await queues(bodies);
  await connect({ name: 'Keys' });
}

describe('by keyboard alone', () => {
  useVsCode();

  it('enters a password from the tree, whose rows are read out by name', async () => {
    await queues();
    const user = await addUser('qwerty');
    await newWindow(connectionSetting({ name: 'Keys', uri: uriOf(user) }));
    await run('RabbitMQ: Focus on Queues View');
    await code.row('Enter Password…').waitFor();
    // VS Code hides a tree until its first rows are there, which drops the focus.
    await run('RabbitMQ: Focus on Queues View');
    await expectFocus(/^(Queues|Keys)/);
    await go('End', /^Retry/);
    await go('ArrowUp', /^Enter Password/);
    await press('Enter');
    await answer(`The password of "${user}"`, 'qwerty');
    await code.expectRow('failed', '8 ready');
    await go('Home', /^Keys/);
    await go('ArrowDown', /^failed, 8 ready/);
  });

  it('offers no command for which there is nothing to work on', async () => {
    await queues();
    await newWindow();
    await connect();
    await openPalette('RabbitMQ: pin', 'RabbitMQ: Pin Queue');
    assert.equal(await code.option('RabbitMQ: Unpin Queue').count(), 0);
    await press('Escape');
    await openPalette('RabbitMQ: Open', 'RabbitMQ: Open Logs');
    assert.equal(await code.option('RabbitMQ: Open History Entry…').count(), 0);
    await press('Escape');
  });

  it('peeks, acks the messages selected in the tree, and undoes it', async () => {
    await connected();
    await run('RabbitMQ: Focus on Queues View');
    await expectFocus(/^(Queues|Keys|failed|work|Exchanges)/);
    await go('Home', /^Keys/);
    await go('ArrowDown', /^failed/);
    await go('Tab', /^Peek Messages/);
    await press('Enter');
    await code.expectEditorText('"body": "1"');
    await expectFocus(/^failed/);
    await go('ArrowDown', /^#1 key/);
    await press('Enter');
    await go('Shift+ArrowDown', /^#2 key/);
    await run('RabbitMQ: Ack (Delete)…');
    await accept('The 2 Messages Selected in the Sidebar');
    await confirm('Ack');
    await reported('Acked 2 messages');
    await run('Notifications: Accept Notification Primary Action');
    await reported('Restored 2 messages');
    assert.deepEqual(await rabbit.look('failed'), ['3', '4', '5', '6', '7', '8', '1', '2']);
  });

  it('moves a highlighted message, and is not offered its own queue first', async () => {
    await connected(numbered(6, 3));
    await run('RabbitMQ: Move…');
    await accept('failed');
    await accept('Choose Messages…');
    await code.option('#1 key').waitFor();
    await press('Enter');
    await code.page.locator('.quick-input-title', { hasText: 'none is ticked' }).waitFor();
    await press('ArrowDown');
    await accept('#1 key');
    await accept('work');
    await confirm('Move');
    await reported('Moved 1 message');
    assert.deepEqual(await rabbit.bodies('work'), ['3']);
  });

  it('does not take a message that has been unticked', async () => {
    await connected();
    await run('RabbitMQ: Ack (Delete)…');
    await accept('failed');
    await accept('Choose Messages…');
    await code.option('#1 key').waitFor();
    await go('ArrowDown', /^#1 key/);
    for (const ticked of ['1 Selected', '0 Selected']) {
      await press('Space');
      await code.page.locator('.quick-input-count', { hasText: ticked }).waitFor();
    }
    await press('Enter');
    await code.page.locator('.quick-input-title', { hasText: 'none is ticked' }).waitFor();
    await press('Escape');
  });

  it('opens the body of one message, with nothing to tick', async () => {
    await connected();
    await run('RabbitMQ: Open Body');
    await accept('failed');
    await choose('Choose among', '#4 key');
    await code.page.getByRole('tab', { name: /failed-4.body/ }).waitFor();
  });

  it("starts in the table's rows, and is back there after each action", async () => {
    await connected(['4', '5', '6', '7', '8', '1', '2']);
    await run('RabbitMQ: Inspect Queue');
    await accept('failed');
    await code.table.getByText('All 7 messages loaded').waitFor();
    await code.table.locator('#row-6').getByRole('gridcell').first().waitFor();
    await gridHasFocus();
    await press('ArrowDown');
    await selected(1);
    await press('Delete');
    await confirm('Ack');
    await code.table.getByText('All 6 messages loaded').waitFor();
    await gridHasFocus();
    await code.table.locator('#row-0').getByRole('gridcell', { name: '2', exact: true }).waitFor();
    await press('Home');
    await selected(1);
    await run('RabbitMQ: Replay…');
    await accept('The Message Selected in the Table');
    await confirm('Replay');
    await reported('Replayed 1 message');
    await gridHasFocus();
    assert.deepEqual(
      [await rabbit.bodies('work'), await rabbit.look('failed')],
      [['5'], ['6', '7', '8', '1', '2']],
    );
  });

  it('dumps the queue, purges it, and publishes the dump again', async () => {
    await connected(['6', '7', '8', '1', '2']);
    await run('RabbitMQ: Dump Queue to Folder…');
    await accept('failed');
    await answer('How many messages?', '');
    await accept('In One File');
    await accept('work');
    await confirm('Save');
    await reported('Saved 5 messages');
    assert.deepEqual(readdirSync(workspace), ['failed.amqp.jsonl']);
    await run('Notifications: Accept Notification Primary Action');
    await code.table.locator('#row-4').getByRole('gridcell').first().waitFor();

    await run('RabbitMQ: Purge Queue…');
    await accept('failed');
    await confirm('Purge');
    await answer("Type the queue's name", 'failed');
    await reported('Purged 5 messages');

    await run('View: Focus Active Editor Group');
    await gridHasFocus();
    await press('ControlOrMeta+a');
    await selected(5);
    await run('RabbitMQ: Publish to RabbitMQ…');
    await choose('Choose a queue or an exchange', 'failed');
    await confirm('Publish');
    await reported('Published 5 messages');
    assert.deepEqual(await rabbit.bodies('failed'), ['6', '7', '8', '1', '2']);
  });

  it('restores from the history, which offers no purge', async () => {
    await connected(['3']);
    await run('RabbitMQ: Move All…');
    await accept('failed');
    await accept('work');
    await confirm('Move');
    await reported('Moved 1 message');
    await run('RabbitMQ: Purge Queue…');
    await choose('Choose a queue', 'work');
    await confirm('Purge');
    await answer("Type the queue's name", 'work');
    await reported('Purged 1 message');
    await code.row('Purge: work').waitFor();

    await run('RabbitMQ: Restore Messages…');
    await code.option('Move: failed').waitFor();
    assert.doesNotMatch((await options()).join(), /Purge/);
    await choose('Choose an action', 'Move: failed');
    await confirm('Restore');
    await reported('Restored 1 message');
    assert.deepEqual(await rabbit.bodies('failed'), ['3']);
  });

  it('pins a queue, and is offered only that one to unpin', async () => {
    await connected();
    await run('RabbitMQ: Pin Queue');
    await choose('Choose a queue', 'work');
    await code.row('work').locator('.codicon-pinned').waitFor();
    await run('RabbitMQ: Unpin Queue');
    await code.option('work').waitFor();
    assert.equal((await options()).length, 1);
    await accept('work');
    await code.row('work').locator('.codicon-inbox').waitFor();
  });

  it('takes all that is typed into a question that opens over the walkthrough', async () => {
    await run('Welcome: Open Walkthrough...');
    await choose('Select a walkthrough', 'Get Started with Queue Inspector');
    // VS Code does not always focus a walkthrough that it opens.
    await code.page.locator('.getting-started-step.expanded').focus();
    await run('RabbitMQ: Add Connection…');
    await code.page.locator('.quick-input-title', { hasText: 'Add Connection' }).waitFor();
    const uri = 'amqp://127.0.0.1';
    await code.page.keyboard.type(uri, { delay: 40 });
    assert.equal(await code.page.locator('.quick-input-box input').inputValue(), uri);
    await press('Escape');
  });
});
