import assert from 'node:assert/strict';
import { cpSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { frameworkSamples } from '../support/framework-samples';
import { code, connect, onQueue, rabbit, useVsCode, workspace } from '../support/journey-hooks';
import { fixture } from '../support/messages';

async function shownAt(position: number) {
  const row = code.table.locator(`[role="row"][aria-rowindex="${position + 1}"]`);
  await row.getByRole('gridcell').first().waitFor();
  const [, , key, type, origin, cause] = await row.getByRole('gridcell').allTextContents();
  return { origin, cause, type, key };
}

describe("frameworks' failures", () => {
  const failureHeaders = [{ queue: 'failed-in', cause: 'failed-with', drop: ['tries-*'] }];
  useVsCode({ settings: { 'queueInspector.failureHeaders': failureHeaders } });

  it('show their origin, cause, type and original key', async () => {
    mkdirSync(join(workspace, 'failed'));
    for (const [index, { file }] of frameworkSamples.entries())
      cpSync(fixture(`frameworks/${file}.amqp.json`), join(workspace, 'failed', `${100 + index}.amqp.json`));
    await connect();
    await code.showSidebar('Explorer');
    await code.contextMenu(code.row('failed'), 'Browse Saved Messages');
    await code.table.getByText(`All ${frameworkSamples.length} messages loaded`).waitFor();
    await code.table.getByRole('gridcell').first().click();
    const shown = [];
    for (const [index, { file }] of frameworkSamples.entries()) {
      shown.push({ file, ...(await shownAt(index + 1)) });
      await code.page.keyboard.press('ArrowDown');
    }
    assert.deepEqual(
      shown,
      frameworkSamples.map((each) => ({ ...each, type: each.type.replace('App\\Message\\', '') })),
    );
  });

  it('are replayed by the headers that the setting names, or to a chosen target where the origin is gone', async () => {
    for (const name of ['errors', 'billing', 'invoices']) await rabbit.queue([], {}, { name });
    for (const origin of ['billing', 'deleted'])
      await rabbit.publish('', 'errors', [origin], {
        headers: { 'failed-in': origin, 'failed-with': 'No card', 'tries-left': 0, tenant: 'eu' },
      });
    await connect();
    await onQueue('Replay All…', 'errors');
    assert.match(await code.confirm('Choose a Target…'), /1 to billing.*no queue "deleted"/s);
    await code.pick('Choose a queue', 'invoices');
    assert.match(await code.confirm('Replay'), /1 to billing.*1 to invoices/s);
    await code.expectToast('Replayed 2 messages');
    const [replayed] = await rabbit.drain('billing');
    assert.deepEqual(
      Object.keys(replayed!.properties.headers!).filter((name) => !name.startsWith('x-replay-')),
      ['tenant'],
    );
    assert.deepEqual([await rabbit.bodies('invoices'), await rabbit.count('errors')], [['deleted'], 0]);
  });
});
