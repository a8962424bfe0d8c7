import assert from 'node:assert/strict';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, onQueue, rabbit, setReplayOptions, useVsCode } from '../support/journey-hooks';
import { button } from '../support/page';
import { numbered } from '../support/rabbit';

describe('what the editor says of a changing queue', () => {
  useVsCode({ settings: { 'queueInspector.inspectCount': 50 } });

  it('offers the messages that arrived after the loaded ones were acked', async () => {
    await rabbit.queue(numbered(3), {}, { name: 'failed' });
    await connect();
    await onQueue('Inspect Queue', 'failed');
    await code.table.getByText('All 3 messages loaded').waitFor();
    await rabbit.publish('', 'failed', ['new 1', 'new 2']);
    await code.table.getByRole('gridcell').first().click();
    await code.page.keyboard.press('ControlOrMeta+a');
    await code.table.getByText('3 selected').waitFor();
    await button('Ack').click();
    await code.confirm('Ack');
    await code.table.getByText('The queue has 2 more messages.').waitFor();
    await code.table.getByRole('button', { name: 'Load Them' }).click();
    await code.table.getByRole('row').filter({ hasText: 'new 2' }).waitFor();
  });

  it('shows which offsets of a stream are loaded', async () => {
    await rabbit.queue(numbered(120), { 'x-queue-type': 'stream' }, { name: 'events' });
    await connect();
    await onQueue('Inspect Queue', 'events');
    await code.pick('should reading start?', 'The Latest Messages');
    await code.table.getByText(/^50 messages loaded, offsets 70 to 119, read at/).waitFor();
    await code.table.locator('#row-0').getByRole('gridcell').first().waitFor();
    await button('Save 50…').waitFor();
    const cells = await code.table.locator('#row-0').getByRole('gridcell').allTextContents();
    assert.deepEqual([cells[1], cells.at(-1)], ['70', '71']);
  });

  it('takes the removing buttons from an open table when its connection becomes read-only', async () => {
    await rabbit.queue(numbered(1), {}, { name: 'failed' });
    await connect();
    await onQueue('Inspect Queue', 'failed');
    await button('Ack').waitFor();
    await connect({ readOnly: true });
    await button('Ack').waitFor({ state: 'detached' });
    assert.ok(await button('Save').isVisible());
  });

  it('counts only what was confirmed, and keeps the rate of a cancelled replay', async () => {
    await rabbit.queue([], {}, { name: 'work' });
    await rabbit.queue(numbered(20), {}, { name: 'failed' });
    await rabbit.publish('', 'failed', numbered(100), { headers: { 'rbs2-source-queue': 'work' } });
    await connect();
    await onQueue('Replay All…', 'failed');
    await code.confirm('Options…');
    await code.search('Type the most messages a second', '9');
    await code.page.keyboard.press('Escape');
    await setReplayOptions(4);
    await code.confirm('Replay');
    const progress = /Replaying messages from "failed": ([1-9]\d*) of/;
    const shown = await eventually(async () => progress.exec(await code.toast(progress).innerText())![1]);
    assert.ok(Number(shown) <= (await rabbit.count('work')));
    await code.expectRow('Replay: failed', /running · [1-9]\d* messages?/);
    await code.toastAction(progress, 'Cancel');
    await code.expectToast(/Replayed \d+ messages? from "failed" to queue "work"/);

    await onQueue('Replay All…', 'failed');
    assert.match(await code.confirm('Cancel'), /At most 4 a second/);
  });
});
