import assert from 'node:assert/strict';
import type { Message } from 'amqplib';
import { eventually } from '../../scripts/support/waiting';
import {
  code,
  connect,
  editTab,
  onQueue,
  policyOf,
  rabbit,
  seed,
  setReplayOptions,
  useVsCode,
  vhost,
} from '../support/journey-hooks';
import { button, filter, filterBox, group, scope } from '../support/page';
import { numbered } from '../support/rabbit';

const orderIds = (messages: { content: Buffer }[]) =>
  messages.map(({ content }) => Number(/\d+/.exec(content.toString())));

function headersOf({ properties }: Message) {
  const { 'x-replay-id': id, ...others } = properties.headers!;
  assert.match(id, /^r\w{10}$/);
  return others;
}

/** Reads the failed orders and hands them back in order. */
async function failedOrders() {
  const total = await rabbit.count('orders.failed');
  const { channel, messages } = await rabbit.hold('orders.failed', total);
  await channel.close();
  await rabbit.waitForCount('orders.failed', total);
  return messages;
}

/** Opens the table on the demo's 3,000 failed orders, of which it loads the first 1,000. */
async function inspectOrders() {
  await rabbit.api(`policies/${vhost}/limit`, 'PUT', {
    pattern: '^orders.failed$',
    definition: { 'delivery-limit': 50 },
  });
  await seed('orders');
  await eventually(async () => assert.equal((await policyOf('orders.failed'))['delivery-limit'], 50));
  await connect();
  await code.inlineAction('orders.failed', 'Inspect Queue');
  if (!rabbit.atLeast('4.3')) assert.match(await code.confirm('Read'), /deliver/);
  await code.table.getByText('1,000 of 3,000 messages loaded, read at').waitFor();
}

async function loadAllOrders() {
  await inspectOrders();
  await code.table.getByRole('button', { name: 'Load All' }).click();
  await code.table.getByText('All 3,000 messages loaded').waitFor();
}

/** Replays the 500 orders with an unknown SKU, of which the first then fails again. */
async function replayAndFailAgain() {
  await loadAllOrders();
  await group('UnknownSku').click();
  await scope('500 matching');
  await button('Replay').click();
  await code.confirm('Replay');
  await code.expectToast('Replayed 500 messages');
  await rabbit.reject('orders.shipping', 1);
  await rabbit.waitForCount('orders.failed', 2501);
  await code.table.getByRole('button', { name: 'Show All' }).click();
  await code.table.getByRole('button', { name: 'Read Again' }).click();
}

describe('the dead-letter workbench', () => {
  useVsCode({ settings: { 'queueInspector.inspectCount': 1000 } });

  it('shows that the failed orders are three problems', async () => {
    await loadAllOrders();
    await group('2,200').waitFor();
    assert.deepEqual(await code.table.locator('.group').allTextContents(), [
      '2,200TimeoutException: Payment # timed out after # ms',
      '500UnknownSkuException: SKU # is not in warehouse #',
      '300CurrencyException: No exchange rate for XTS in order #',
    ]);
  });

  it('filters by exact large integers, and selects nothing for a filter that does not parse', async () => {
    await loadAllOrders();
    await filter('body.customerId:9007199254740993 AND NOT headers.tenant:us');
    await scope('5 matching');
    await filter('(reason:exception');
    await code.table
      .getByRole('alert')
      .getByText('Column 1 of the filter: this ( is never closed.')
      .waitFor();
    assert.ok(await button('Ack').isDisabled());
    await filter('');
    await scope('All 3,000 messages');
  });

  it('adds a column from the body, and sorts by it', async () => {
    await loadAllOrders();
    await button('Add Column').click();
    await code.pick('Choose a field', 'body.orderId');
    const header = code.table.getByRole('columnheader', { name: 'body.orderId' });
    await header.locator('.title').click();
    await header.locator('.title').click();
    await code.table.locator('#row-0').getByRole('gridcell', { name: '12999', exact: true }).waitFor();
    await header.getByRole('button', { name: 'Remove Column' }).click();
    await code.table.locator('#row-0').getByRole('gridcell', { name: '1', exact: true }).waitFor();
  });

  it('is worked by keyboard, and opens a message beside it with its account and stack trace', async () => {
    await loadAllOrders();
    await filterBox().press('ArrowDown');
    for (const key of ['ArrowDown', 'Shift+ArrowDown', 'Shift+ArrowDown'])
      await code.page.keyboard.press(key);
    await scope('3 selected');
    await code.page.keyboard.press('ControlOrMeta+a');
    await scope('3,000 selected');
    await code.page.keyboard.press('End');
    await scope('1 selected');
    await code.page.keyboard.press('Enter');
    await code.expectEditorText('"summary": "Failed 3 times in orders.');
    await code.page.keyboard.press('Escape');
    await scope('All 3,000 messages');
    await code.lens('Open Stack Trace');
    await code.expectEditorText('at Shop.Pipeline.Invoke');
    await code.page.getByRole('tab', { name: /^orders.failed(,|$)/ }).click();
    await code.command('View: Close Editors in Other Groups');
  });

  it('replays one group, leaves the others in order, and spares the healthy subscriber', async () => {
    await loadAllOrders();
    const before = await failedOrders();
    const isSku = ({ fields }: (typeof before)[0]) => fields.routingKey === 'order.paid';
    await group('UnknownSku').click();
    await scope('500 matching');
    await button('Replay').click();
    assert.match(
      await code.confirm('Replay in Stages'),
      /Replay 500 messages.*500 to orders.shipping.*Failure headers and retry counters are dropped/s,
    );
    if (!rabbit.atLeast('4.3'))
      assert.match(await code.confirm('Replay in Stages'), /Each of the 4 stages reads the queue/);
    for (const sent of [1, 11, 111]) {
      await code.toast(`${sent} of 500, waiting for them to be taken`).waitFor();
      assert.equal(await rabbit.count('orders.shipping'), sent);
      await (sent === 1
        ? code.toast('of 500').getByText('Go On').click()
        : code.command('RabbitMQ: Go On with Replay'));
    }
    await code.expectToast('Replayed 500 messages');

    assert.deepEqual(orderIds(await failedOrders()), orderIds(before.filter((each) => !isSku(each))));
    const { channel, messages } = await rabbit.hold('orders.shipping', 500);
    await channel.close();
    assert.deepEqual(orderIds(messages), orderIds(before.filter(isSku)));
    assert.deepEqual(Object.keys(messages[0]!.properties.headers!).sort(), [
      'tenant',
      ...['count', 'exchange', 'id', 'queue', 'routing-key'].map((name) => `x-replay-${name}`),
    ]);
    assert.deepEqual([await rabbit.count('orders.audit'), await rabbit.count('orders.billing')], [0, 0]);
  });

  it('gets a replayed message back when it fails again', async () => {
    await replayAndFailAgain();
    await code.table.getByText('2,500 of 2,501 messages loaded').waitFor();
  });

  it("parks a group of the whole queue from the group's context menu", async () => {
    await replayAndFailAgain();
    // The message that failed again is not loaded, so its group appears only if the whole queue is read.
    await code.table.getByText('2,500 of 2,501 messages loaded').waitFor();
    await code.contextMenu(group('Currency'), 'Park');
    await code.pick('Choose a parking queue', 'orders.failed.parked');
    await code.answer('A note', 'waiting for XTS rates');
    assert.match(await code.confirm('Create and Park'), /Park 300 messages/);
    await code.expectToast('Parked 300 messages');
    await group('rejected').waitFor();
    const parked = await rabbit.drain('orders.failed.parked');
    assert.equal(parked.length, 300);
    const { headers } = parked[0]!.properties;
    assert.deepEqual(
      [headers!['x-parked-note'], headers!['x-death']![0]!.queue],
      ['waiting for XTS rates', 'orders.billing'],
    );
  });

  it('replays expired blog posts to their queue in two clicks', async () => {
    await seed('blog');
    await connect();
    await code.inlineAction('blog.expired', 'Replay All');
    assert.match(await code.confirm('Replay'), /3 to blog.posts/);
    await code.expectToast('Replayed 3 messages');
    assert.match((await rabbit.look('blog.posts'))[0]!, /Why queues fill up/);
  });

  it('edits a message in junk_queue and replays it with its retry count reset', async () => {
    await seed('oneTimePasswords');
    await connect();
    await code.inlineAction('junk_queue', 'Peek Messages');
    await code.expectEditorText('Rejected 3 times by direct_queue, first at');
    await editTab('example,com', 'example.com');
    assert.equal(await rabbit.count('direct_queue'), 0);

    await code.page.keyboard.press('ControlOrMeta+Home');
    await code.lens('Replay with Changes…');
    await code.page.locator('.monaco-diff-editor').waitFor();
    await code.toastAction('has edits', 'Replay with Changes…');
    assert.match(await code.confirm('Replay'), /The edited message is published.*1 to direct_queue/s);
    await code.expectToast('Replayed 1 message');
    const [replayed] = await rabbit.drain('direct_queue');
    assert.equal(JSON.parse(replayed!.content.toString()).email, 'user1@example.com');
    assert.deepEqual(
      [replayed!.fields.routingKey, headersOf(replayed!)],
      ['otp.send', { 'x-replay-count': 1 }],
    );
    assert.equal(await rabbit.count('junk_queue'), 3);
  });

  it('replays through the original exchange, with the failure headers, when the options say so', async () => {
    const [failed, healthy] = [await rabbit.queue(), await rabbit.queue()];
    const exchange = await rabbit.exchange('fanout', [
      [failed, ''],
      [healthy, ''],
    ]);
    const headers = {
      'x-death': [{ queue: failed, exchange, reason: 'rejected', count: 1, 'routing-keys': ['key'] }],
    };
    await rabbit.publish('', await rabbit.queue([], {}, { name: 'a.options.dlq' }), ['again'], { headers });
    await connect();
    await onQueue('Replay All…', 'a.options.dlq');
    await setReplayOptions('Send Through the Original Exchange', 'Keep the Failure Headers', 5);
    assert.match(await code.confirm('Replay'), /At most 5 a second.*Failure headers are kept/s);
    await code.expectToast('Replayed 1 message');
    const [replayed] = await rabbit.drain(healthy);
    assert.deepEqual(headersOf(replayed!), { ...headers, 'x-replay-count': 1 });
    assert.deepEqual([await rabbit.bodies(failed), await rabbit.count('a.options.dlq')], [['again'], 0]);
  });

  it('lets the broker move a large queue, and leaves no shovel behind', async () => {
    await policyOf(await rabbit.queue(numbered(10_000), {}, { name: 'a.large.dlq' }));
    await policyOf(await rabbit.queue([], {}, { name: 'a.roomy' }));
    await connect();
    await onQueue('Move All…', 'a.large.dlq');
    await code.pick('Choose a queue or an exchange', 'a.roomy');
    assert.match(await code.confirm('Let the Broker Move Them'), /History does not cover it/);
    await code.expectToast('Moved 10,000 messages');
    assert.deepEqual(await rabbit.bodies('a.roomy'), numbered(10_000));
    assert.deepEqual(
      [await rabbit.count('a.large.dlq'), await rabbit.api(`parameters/shovel/${vhost}`)],
      [0, []],
    );
  });

  it('shows markup and links in a message as text', async () => {
    const markup = '<img src=x onerror="document.title=1">';
    const link = '[x](command:workbench.action.closeWindow)';
    await rabbit.queue([], {}, { name: link });
    await rabbit.publish('', link, [markup], { headers: { 'x-exception-message': markup } });
    await connect();
    await code.row(/^\[x\]/).waitFor();
    await code.command('RabbitMQ: Inspect Queue');
    await code.search('Choose a queue', 'closeWindow');
    await code.page.getByRole('option', { name: /closeWindow.*1 message/ }).click();
    await code.table.getByRole('gridcell', { name: markup }).first().waitFor();
    assert.equal(await code.table.locator('img').count(), 0);

    await code.contextMenu(code.table.locator('#row-0'), 'Ack (Delete)');
    await code.confirm('Ack');
    await code.toast('Acked 1 message').waitFor();
    assert.equal(await code.toast('Acked').locator('.notification-list-item-message a').count(), 0);
  });
});
