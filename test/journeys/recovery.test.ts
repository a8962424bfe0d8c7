import assert from 'node:assert/strict';
import { startDemoConsumers } from '../../scripts/demo';
import { code, connect, editTab, rabbit, seed, useVsCode, vhost } from '../support/journey-hooks';
import { button, details, group, scope } from '../support/page';

const counts = () =>
  Promise.all(['invoices.failed', 'invoices', 'invoices.booked'].map((queue) => rabbit.count(queue)));

describe('recovering from a wrong currency', () => {
  useVsCode({ settings: { 'queueInspector.followReplaySeconds': 2, 'editor.autoClosingQuotes': 'never' } });
  let stopConsumers: () => Promise<void>;

  async function openInvoices() {
    await seed('invoices');
    stopConsumers = await startDemoConsumers(rabbit.ports, vhost);
    await connect();
    await code.row('invoices.failed').click();
    await code.table.getByText('All 250 messages loaded').waitFor();
  }

  it('stops a replay in stages with the cause, fixes all by one edit, and sees none come back', async () => {
    await openInvoices();
    const before = await rabbit.look('invoices.failed');
    await group('EURO').click();
    await button('Replay 240…').click();
    await code.confirm('Replay in Stages');
    await code.toastAction(
      /Stopped\. More than a tenth of the replayed messages failed again.*1 of 1 replayed message failed again: CurrencyException: No exchange rate for "EURO"/,
      'Show Failed Messages',
    );
    await scope('1 matching');
    await code.table.getByRole('columnheader', { name: 'Replays' }).waitFor();
    await code.expectRow('Replay: invoices.failed', '1 failed again');
    assert.deepEqual(
      [await rabbit.look('invoices.failed'), await counts()],
      [
        [...before.slice(1), before[0]],
        [250, 0, 0],
      ],
    );

    await details().getByRole('button', { name: 'Open Message' }).click();
    await editTab('EURO"', 'EUR"');
    await code.lens('Apply This Change to All Matching…');
    await code.pick('Which messages?', 'The 240 Messages in the Queue That It Changes');
    await code.pick('What next?', 'Replay the Fixed Messages…');
    assert.match(
      await code.confirm('Replay in Stages'),
      /Fix and replay 240 messages.*240 messages will change.*1 of them was replayed before.*- .*"EURO".*\+ .*"EUR"/s,
    );
    await code.toast(/Replayed 240 messages/).waitFor();
    await code.expectToast(/After the replay: 240 were taken and have not come back in \d s\./);
    await code.expectRow('Replay: invoices.failed', 'none back in');
    const wrong = [...before.slice(1), before[0]!].filter((body) => body.includes('EURO'));
    assert.deepEqual(
      await rabbit.bodies('invoices.booked'),
      wrong.map((body) => body.replace('EURO', 'EUR')),
    );
    assert.deepEqual(
      [await rabbit.look('invoices.failed'), await counts()],
      [before.filter((body) => !body.includes('EURO')), [10, 0, 0]],
    );
    await stopConsumers();
  });

  it('sets a field of a group, and leads from History to those that failed again', async () => {
    await openInvoices();
    await group('no currency').click();
    await button('Fix 10…').click();
    await code.pick('What should change', 'Set a Field…');
    await code.pick('Choose a field', 'body.currency');
    await code.answer('The new value', '"GBP"');
    await code.pick('What next?', 'Replay the Fixed Messages…');
    await code.confirm('Replay');
    await code.expectToast(/After the replay: 10 of 10 replayed messages failed again: .*"GBP"/);
    await code.closeEditors();
    await code.inlineAction('Replay: invoices.failed', 'Show Messages That Failed Again');
    await scope('10 matching');
    await details().getByText('"GBP"', { exact: true }).waitFor();
    assert.deepEqual(await counts(), [250, 0, 0]);
    await stopConsumers();
  });

  it('offers the rest when nobody consumes', async () => {
    await openInvoices();
    await stopConsumers();
    await button('Replay 250…').click();
    assert.match(await code.confirm('Replay in Stages'), /"invoices" has no consumer now/);
    await code.toastAction(/Stopped\. "invoices" has not got shorter in 2 s/, 'Replay the Rest…');
    assert.deepEqual(await counts(), [249, 1, 0]);
    assert.match(await code.confirm('Replay'), /Replay 249 messages/);
    await code.expectToast('Replayed 249 messages');
    assert.deepEqual(await counts(), [0, 250, 0]);
  });
});
