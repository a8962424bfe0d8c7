import assert from 'node:assert/strict';
import { readdirSync } from 'node:fs';
import { code, rabbit, useVsCode, workspace } from '../support/journey-hooks';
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
import { numbered, Rabbit } from '../support/rabbit';

const options = () => code.page.locator('.quick-input-list .monaco-list-row').allInnerTexts();
const gridHasFocus = () => code.table.locator('[role=grid]:focus').waitFor();
const selected = (rows: number) => code.table.getByText(`${rows} selected`).waitFor();

/** Waits for an action's notification. It is left where it is, as no key has to reach past it. */
const reported = (text: string) => code.toast(text).waitFor();

describe('by keyboard alone', () => {
  let own: Rabbit;

  useVsCode(async () => {
    await rabbit.api('vhosts/keys', 'PUT');
    own = await Rabbit.connect(rabbit.ports, 'keys');
    await own.queue([], {}, { name: 'work' });
    await own.queue([], {}, { name: 'failed' });
    const headers = {
      'x-death': [{ queue: 'work', exchange: '', reason: 'rejected', count: 1, 'routing-keys': ['key'] }],
    };
    await own.publish(await own.exchange('fanout', [['failed', '']]), 'key', numbered(8), { headers });
    // A user of this virtual host alone is not asked for one.
    await rabbit.api('users/typist', 'PUT', { password: 'qwerty', tags: 'management' });
    await rabbit.api('permissions/keys/typist', 'PUT', { configure: '.*', write: '.*', read: '.*' });
    const uri = `amqp://typist@127.0.0.1:${rabbit.ports.amqp}/keys`;
    return {
      settings: {
        'queueInspector.connections': [{ name: 'Keys', uri, managementUrl: rabbit.managementUrl }],
      },
    };
  });
  after(async () => {
    await own.close();
    await rabbit.api('vhosts/keys', 'DELETE');
  });

  it('enters a password from the tree, whose rows are read out by name', async () => {
    await run('RabbitMQ: Focus on Queues View');
    await code.row('Enter Password…').waitFor();
    // VS Code hides a tree until its first rows are there, which drops the focus.
    await run('RabbitMQ: Focus on Queues View');
    await expectFocus(/^(Queues|Keys)/);
    await go('End', /^Retry/);
    await go('ArrowUp', /^Enter Password/);
    await press('Enter');
    await answer('The password of "typist"', 'qwerty');
    await code.expectRow('failed', '8 ready');
    await go('Home', /^Keys/);
    await go('ArrowDown', /^failed, 8 ready/);
  });

  it('offers no command for which there is nothing to work on', async () => {
    await openPalette('RabbitMQ: pin', 'RabbitMQ: Pin Queue');
    assert.equal(await code.option('RabbitMQ: Unpin Queue').count(), 0);
    await press('Escape');
    await openPalette('RabbitMQ: Open', 'RabbitMQ: Open Logs');
    assert.equal(await code.option('RabbitMQ: Open History Entry…').count(), 0);
    await press('Escape');
  });

  it('peeks, acks the messages selected in the tree, and undoes it', async () => {
    await expectFocus(/^failed/);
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
    assert.deepEqual(await own.look('failed'), ['3', '4', '5', '6', '7', '8', '1', '2']);
  });

  it('moves a highlighted message, and is not offered its own queue first', async () => {
    await run('RabbitMQ: Move…');
    await accept('failed');
    await accept('Choose Messages…');
    await code.option('#3 key').waitFor();
    await press('Enter');
    await code.page.locator('.quick-input-title', { hasText: 'none is ticked' }).waitFor();
    await press('ArrowDown');
    await accept('#3 key');
    await accept('work');
    await confirm('Move');
    await reported('Moved 1 message');
    assert.deepEqual(await own.bodies('work'), ['3']);
  });

  it('does not take a message that has been unticked', async () => {
    await run('RabbitMQ: Ack (Delete)…');
    await accept('failed');
    await accept('Choose Messages…');
    await code.option('#4 key').waitFor();
    await go('ArrowDown', /^#4 key/);
    for (const ticked of ['1 Selected', '0 Selected']) {
      await press('Space');
      await code.page.locator('.quick-input-count', { hasText: ticked }).waitFor();
    }
    await press('Enter');
    await code.page.locator('.quick-input-title', { hasText: 'none is ticked' }).waitFor();
    await press('Escape');
  });

  it('opens the body of one message, with nothing to tick', async () => {
    await run('RabbitMQ: Open Body');
    await accept('failed');
    await accept('#4 key');
    await code.page.getByRole('tab', { name: /failed-4.body/ }).waitFor();
    await run('View: Close All Editors');
  });

  it("starts in the table's rows, and is back there after each action", async () => {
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
      [await own.bodies('work'), await own.look('failed')],
      [['5'], ['6', '7', '8', '1', '2']],
    );
    await run('View: Close All Editors');
  });

  it('dumps the queue, purges it, and publishes the dump again', async () => {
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
    assert.deepEqual(await own.bodies('failed'), ['6', '7', '8', '1', '2']);
  });

  it('restores from the history, which offers no purge', async () => {
    await run('RabbitMQ: Restore Messages…');
    await code.option('Move: failed').waitFor();
    assert.doesNotMatch((await options()).join(), /Purge/);
    await choose('Choose an action', 'Move: failed');
    await confirm('Restore');
    await reported('Restored 1 message');
    assert.deepEqual(await own.bodies('failed'), ['3']);
  });

  it('pins a queue, and is offered only that one to unpin', async () => {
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
    await run('View: Close All Editors');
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
