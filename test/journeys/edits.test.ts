import assert from 'node:assert/strict';
import { code, connect, editTab, onQueue, peek, rabbit, useVsCode } from '../support/journey-hooks';

const button = (name: string) => code.table.getByRole('toolbar').getByRole('button', { name });
const notice = /"failed-1" has edits/;

/** Changes "wrong" to "right" in the tab of the first of two messages. */
async function editFirst() {
  await rabbit.queue(['wrong', 'other'], {}, { name: 'failed' });
  await rabbit.queue([], {}, { name: 'work' });
  await connect();
  await peek('failed', '"wrong"');
  await editTab('wrong', 'right');
}

describe('a message with edits in its tab', () => {
  useVsCode();

  it('is offered with its diff by the table, which has read the queue again', async () => {
    await editFirst();
    await onQueue('Inspect Queue', 'failed');
    await code.table.getByText('All 2 messages loaded').waitFor();
    await rabbit.publish('', 'failed', ['new']);
    await code.table.getByRole('button', { name: 'Read Again' }).click();
    await code.table.getByText('All 3 messages loaded, read at').waitFor();
    await code.table.getByRole('row').filter({ hasText: 'wrong' }).click();
    await code.table.getByText('1 selected').waitFor();
    await button('Move').click();
    await code.pick('Choose a queue or an exchange', 'work');
    await code.page.locator('.monaco-diff-editor').waitFor();
    await code.toastAction(notice, 'Move with Changes…');
    assert.match(await code.confirm('Move'), /The edited message is published/);
    await code.expectToast('Moved 1 message');
    assert.deepEqual(
      [await rabbit.bodies('work'), await rabbit.bodies('failed')],
      [['right'], ['other', 'new']],
    );
  });

  it('shows its diff uncovered before an action from the tab itself is confirmed', async () => {
    await editFirst();
    await code.titleAction('Move…');
    await code.pick('Choose a queue or an exchange', 'work');
    await code.page.locator('.monaco-diff-editor').waitFor();
    await code.toast(notice).or(code.dialog).waitFor();
    assert.equal(await code.dialog.count(), 0);
    await code.toastAction(notice, 'Move with Changes…');
    await code.confirm('Move');
    await code.expectToast('Moved 1 message');
    assert.deepEqual([await rabbit.bodies('work'), await rabbit.bodies('failed')], [['right'], ['other']]);
  });

  it('is told of by an action on the whole queue, and by an ack', async () => {
    await editFirst();
    await onQueue('Publish a Copy of All…', 'failed');
    await code.pick('Choose a queue or an exchange', 'work');
    await code.toastAction(notice, 'Publish All without Changes…');
    assert.match(await code.confirm('Publish'), /The edits in "failed-1" are not used/);
    await code.expectToast('Published 2 messages');
    assert.deepEqual(await rabbit.bodies('work'), ['wrong', 'other']);

    await code.contextMenu(code.row(/^#1/), 'Ack (Delete)…');
    assert.match(await code.confirm('Cancel'), /The edits in "failed-1" are not used/);
  });
});
