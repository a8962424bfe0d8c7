import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, rabbit, reloadWindow, useVsCode, workspace } from '../support/journey-hooks';
import { press } from '../support/keyboard';
import {
  assertAccessible,
  button,
  columnTitles,
  details,
  filter,
  filterBox,
  group,
  scope,
  tab,
} from '../support/page';

const consumer = `function rateOf(currency) {
  if (currency === 'EUR') return 1;
  throw new RangeError('No rate for ' + currency);
}
try {
  rateOf('EURO');
} catch (cause) {
  throw new Error('Billing failed', { cause });
}
`;

/** Node's own trace of a file in the workspace, from a folder such as a container has. */
function realTrace() {
  mkdirSync(join(workspace, 'src'));
  writeFileSync(join(workspace, 'src/billing.js'), consumer);
  const { stderr } = spawnSync(process.execPath, [join(workspace, 'src/billing.js')], { encoding: 'utf8' });
  return stderr.slice(stderr.indexOf('Error: Billing failed')).replaceAll(workspace, '/app');
}

/** Six orders that `billing` really rejected into `graveyard`, whose name does not tell what it is. */
async function rejectOrders() {
  await rabbit.queue([], {}, { name: 'graveyard' });
  await rabbit.queue(
    [],
    { 'x-dead-letter-exchange': '', 'x-dead-letter-routing-key': 'graveyard' },
    { name: 'billing' },
  );
  const trace = realTrace();
  for (let n = 1; n <= 6; n++) {
    const [currency, tenant] = [n % 2 ? 'EURO' : 'XTS', n <= 2 ? 'us' : 'eu'];
    await rabbit.publish('', 'billing', [`{"id":900719925474099${n},"currency":"${currency}"}`], {
      correlationId: n === 1 ? '=1+1' : `c-${n}`,
      headers: { tenant, 'x-exception-message': `No rate for ${currency}`, 'x-exception-stacktrace': trace },
    });
  }
  await rabbit.reject('billing', 6);
  await rabbit.waitForCount('graveyard', 6);
}

async function openGraveyard() {
  await rejectOrders();
  await connect();
  await code.row('graveyard').click();
  await code.table.getByText('All 6 messages loaded').waitFor();
}

async function expectFailingLine() {
  await code.page.locator('.tab.active', { hasText: 'billing.js' }).waitFor();
  await code.page.locator('.statusbar').getByText('Ln 3, Col 1').waitFor();
}

async function wasRead(queue: string) {
  const channel = await rabbit.newChannel();
  const first = await channel.get(queue);
  await channel.close();
  assert.ok(first);
  return first.fields.redelivered;
}

async function clipboard(expected: (text: string) => void) {
  await code.page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
  await eventually(async () => expected(await code.page.evaluate<string>('navigator.clipboard.readText()')));
}

async function onField(text: string, action: string) {
  await details().getByRole('treeitem').filter({ hasText: text }).first().hover();
  await details().getByRole('button', { name: action }).click();
}

describe("a queue's page", () => {
  useVsCode();

  it('leads from the sidebar to the failing line in three clicks', async () => {
    await openGraveyard();
    await code.table.locator('#row-2').click();
    await details().getByText('9007199254740993').waitFor();
    await button('Replay 1…').waitFor();
    await details().getByRole('button', { name: 'billing.js:3' }).click();
    await expectFailingLine();
    assert.equal((await rabbit.look('graveyard')).length, 6);
  });

  it('leads to the failing line by keyboard', async () => {
    await rejectOrders();
    await connect();
    await code.row('graveyard').waitFor();
    await code.command('RabbitMQ: Focus on Queues View');
    await code.page.locator('.sidebar .monaco-list:focus').waitFor();
    await press('Home');
    await press('ArrowDown');
    await code.row('graveyard').and(code.page.locator('.focused')).waitFor();
    await press('Enter');
    await code.table.locator('[role=grid]:focus #row-5 [role=gridcell]').first().waitFor();
    await press('End');
    await details().getByText('9007199254740996').waitFor();
    const link = details().getByRole('button', { name: 'billing.js:3' });
    await link.waitFor();
    // Past the columns' titles.
    for (let left = (await columnTitles()).length; left >= 0; left--) await press('Tab');
    await link.and(code.table.locator(':focus')).waitFor();
    await press('Enter');
    await expectFailingLine();
  });

  it('passes an accessibility check in every part', async () => {
    await openGraveyard();
    await code.table.locator('#row-1').click();
    for (const [name, text] of Object.entries({
      Body: 'XTS',
      Headers: 'tenant',
      Path: 'Arrived in graveyard',
      'Stack Trace': 'Root cause',
    })) {
      await tab(name).click();
      await details().getByRole('tabpanel').getByText(text).first().waitFor();
      await assertAccessible();
    }
    await filterBox().fill('body.');
    await code.table.getByRole('listbox').waitFor();
    await assertAccessible();
    await code.row('billing').click();
    await code.table.getByText('No messages are ready.').waitFor();
    await assertAccessible();
  });

  it('reads nothing unasked in production, on an ordinary queue, or where it costs', async () => {
    await rabbit.queue(['a'], {}, { name: 'a.dlq' });
    await rabbit.queue(['a', 'b'], {}, { name: 'work' });
    await rabbit.queue(['a', 'b', 'c'], { 'x-message-ttl': 3_600_000 }, { name: 'b.dlq' });
    await connect({ production: true, readOnly: true });
    await code.row('a.dlq').click();
    await code.table.getByRole('button', { name: 'Read 1 Message' }).waitFor();
    assert.deepEqual(await code.table.locator('.mark').allInnerTexts(), ['production', 'read-only']);
    await connect();
    await code.table.locator('.mark').first().waitFor({ state: 'detached' });
    await code.row('work').click();
    await code.table.getByRole('button', { name: 'Read 2 Messages' }).waitFor();
    await code.row('b.dlq').click();
    await code.table.getByText('Messages in this queue expire.').waitFor();
    for (const queue of ['a.dlq', 'work', 'b.dlq']) assert.equal(await wasRead(queue), false, queue);
    // Pages that were only glanced at have made way.
    assert.equal(await code.page.locator('.tabs-container .tab').count(), 1);

    await code.table.getByRole('button', { name: 'Read 3 Messages' }).click();
    await code.table.getByText('All 3 messages loaded').waitFor();
    assert.equal(await code.table.locator('.primary').innerText(), 'Replay 3…');
    await code.row('work').click();
    await code.table.getByRole('button', { name: 'Read 2 Messages' }).click();
    await button('Move 2…').waitFor();
    assert.equal(await code.table.locator('.primary').count(), 0);
  });

  it('filters, groups and makes columns by the fields of a message', async () => {
    await openGraveyard();
    await code.table.getByText(/^In all rows: .*Origin billing/).waitFor();
    assert.ok(!(await columnTitles()).includes('Origin'));
    await group('EURO').click();
    await scope('3 matching');
    await tab('Headers').click();
    await onField('tenant', 'Group by Field');
    await group('eu').filter({ hasText: /^2eu$/ }).click();
    await button('Replay 2…').waitFor();
    await onField('correlationId', 'Add as Column');
    await code.table.getByRole('gridcell', { name: 'c-5' }).waitFor();
    await button('Ack 2…').click();
    await code.confirm('Ack');
    await code.expectToast('Acked 2 messages');
    assert.deepEqual(
      (await rabbit.look('graveyard')).map((body) => /(\d),/.exec(body)![1]),
      ['1', '2', '4', '6'],
    );

    await button('Show All').click();
    await tab('Body').click();
    await onField('currency', 'Filter by Value');
    await scope('1 matching');
    assert.equal(await filterBox().inputValue(), 'body.currency:EURO');
    await filter('"currency": "XTS",');
    await scope('3 matching');
    await filterBox().fill('correl');
    await code.table.getByRole('option', { name: 'correlationId:' }).waitFor();
    await press('Tab');
    await code.table.getByRole('option', { name: 'c-4' }).click();
    await scope('1 matching');
  });

  it('copies rows, a column and the causes, and exports what matches', async () => {
    await openGraveyard();
    await code.table.locator('#row-1').click();
    await scope('1 selected');
    await clipboard(() => undefined);
    await press('ControlOrMeta+c');
    await clipboard((text) =>
      assert.match(text, /^#\tTime\t.*\n2\t.*No rate for XTS\t.*9007199254740992.*\n$/),
    );
    await code.contextMenu(code.table.getByRole('columnheader', { name: '#' }), 'Copy Column');
    await clipboard((text) => assert.equal(text, '1\n2\n3\n4\n5\n6\n'));
    await code.contextMenu(group('XTS'), 'Copy Summary');
    await clipboard((text) => assert.match(text, /^Messages\tcause\n3\t.*EURO\n3\t.*XTS\n$/));

    await filter('headers.tenant:us');
    await code.table.locator('#row-2').waitFor({ state: 'detached' });
    await code.command('RabbitMQ: Export Rows as CSV…');
    await code.choosePath(join(workspace, 'failed.csv'));
    await code.expectToast('Exported 2 rows');
    const file = readFileSync(join(workspace, 'failed.csv'));
    assert.equal(file.toString('hex', 0, 3), 'efbbbf');
    assert.deepEqual(
      parse<Record<string, string>>(file, { bom: true, columns: true }).map((row) => [
        row.correlationId,
        row.Body,
      ]),
      [
        ["'=1+1", '{"id":9007199254740991,"currency":"EURO"}'],
        ['c-2', '{"id":9007199254740992,"currency":"XTS"}'],
      ],
    );
  });

  it('comes back after a reload with its filter and columns, and reads only when asked', async () => {
    await openGraveyard();
    await onField('currency', 'Add as Column');
    await code.table.getByRole('columnheader', { name: 'body.currency' }).waitFor();
    await filter('XTS');
    await scope('3 matching');
    await rabbit.channel.purgeQueue('graveyard');
    await rabbit.publish('', 'graveyard', ['{"currency":"XTS"}', '{"currency":"EUR"}']);
    await reloadWindow();
    await code.table.getByRole('button', { name: 'Read 2 Messages' }).waitFor({ timeout: 90_000 });
    assert.equal(await wasRead('graveyard'), false);
    await code.table.getByRole('button', { name: 'Read 2 Messages' }).click();
    await scope('1 matching');
    assert.equal(await filterBox().inputValue(), 'XTS');
    await code.table.getByRole('gridcell', { name: 'XTS', exact: true }).waitFor();
  });
});
