import assert from 'node:assert/strict';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, onQueue, rabbit, reloadWindow, useVsCode, vhost } from '../support/journey-hooks';
import { assertAccessible, tab } from '../support/page';
import { numbered } from '../support/rabbit';

const box = (name: string | RegExp) => code.table.locator('.node', { hasText: name });
const figure = (label: string) => code.table.locator('.figures div', { hasText: label }).locator('dd');
const activeTab = (name: string) => code.page.locator('.tab.active', { hasText: name });

async function openOverview(queue: string) {
  await onQueue('Inspect Queue', queue);
  await activeTab(queue).waitFor();
  await code.table.getByRole('heading', { name: queue, level: 1 }).waitFor();
  await tab('Overview').click();
  await figure('Ready').waitFor();
}

/** Orders are retried after ten minutes. The failures of the audit go to an exchange that nobody has declared. */
async function declareShop() {
  const { channel } = rabbit;
  await channel.assertExchange('shop', 'topic');
  await channel.assertExchange('retry', 'fanout');
  await rabbit.queue(numbered(3), {}, { name: 'orders' });
  await rabbit.queue(
    numbered(7),
    { 'x-dead-letter-exchange': 'shop', 'x-message-ttl': 600_000 },
    { name: 'waiting' },
  );
  await rabbit.queue([], { 'x-dead-letter-exchange': '<b>lost</b>' }, { name: 'audit' });
  await channel.bindQueue('orders', 'shop', 'order.*');
  await channel.bindQueue('audit', 'shop', '*.paid');
  await channel.bindQueue('waiting', 'retry', '');
  await rabbit.api(`policies/${vhost}/retries`, 'PUT', {
    pattern: '^orders$',
    definition: { 'dead-letter-exchange': 'retry' },
  });
}

describe('overviews', () => {
  useVsCode();

  it("follows a queue's counts, names its settings' sources, and leads along its flow by keyboard", async () => {
    await declareShop();
    await connect();
    await openOverview('orders');
    await box(/waiting\s*7 ready/).waitFor();
    const [feeder, subject] = [(await box('shop').boundingBox())!, (await box('orders').boundingBox())!];
    assert.ok(feeder.y + feeder.height < subject.y, 'The exchange lies above the queue that it feeds.');
    await code.table.getByText('Retry loop').waitFor();
    await code.table.getByRole('row', { name: 'Dead-letter exchange retry policy "retries"' }).waitFor();
    await code.table.getByText('exchange "<b>lost</b>" does not exist').waitFor();
    assert.equal(
      await code.table.getByRole('link', { name: 'Management Page' }).getAttribute('href'),
      `${rabbit.managementUrl}/#/queues/${vhost}/orders`,
    );
    await box('shop').focus();
    await rabbit.publish('shop', 'order.placed', numbered(2));
    await figure('Ready').filter({ hasText: '5' }).waitFor();
    await assertAccessible();

    await code.page.keyboard.press('Tab');
    await code.table.locator('.node:focus', { hasText: 'audit' }).waitFor();
    await code.page.keyboard.press('Tab');
    await code.table.locator('.node:focus', { hasText: 'retry' }).waitFor();
    await code.page.keyboard.press('Enter');
    await activeTab('retry').waitFor();
    await code.table.getByRole('heading', { name: 'retry', level: 1 }).waitFor();
    await code.table.getByRole('button', { name: 'queue waiting' }).first().click();
    await activeTab('waiting').waitFor();
  });

  it('counts without the management API, and only while it is visible', async () => {
    // Counting a queue renews its expiry, so this one lasts for as long as it is polled.
    await connect({ managementUrl: undefined });
    await rabbit.queue(numbered(2), { 'x-expires': 15_000 }, { name: 'brief' });
    await openOverview('brief');
    await code.table.getByText('settings and the flow need the management API').waitFor();
    await code.table
      .getByRole('img', { name: /Ready messages in the last (1[6-9]|[2-5]\d) s/ })
      .waitFor({ timeout: 45_000 });
    await assertAccessible();
    await code.command('File: New Untitled Text File');
    await eventually(
      async () => assert.deepEqual(await rabbit.api(`queues/${vhost}?columns=name`), []),
      45_000,
    );
    await code.page.locator('.tab', { hasText: 'brief' }).click();
    await code.table.locator('.overview').getByRole('alert').getByText('There is no queue "brief"').waitFor();
  });

  it('tells where a key would go, comes back after a reload, and starts a message', async () => {
    await declareShop();
    await rabbit.channel.assertExchange('regions', 'headers');
    await rabbit.channel.bindExchange('regions', 'shop', 'invoice.#');
    await rabbit.channel.bindQueue(await rabbit.queue([], {}, { name: 'europe' }), 'regions', '', {
      region: 'eu',
    });
    await connect();
    await code.expand('Exchanges');
    await code.row('shop').click();
    await code.table.getByRole('row', { name: 'queue orders order.*' }).waitFor();
    await code.table.getByLabel('Routing key').fill('invoice.sent');
    await code.table.getByText('It reaches no queue').waitFor();
    await code.table.getByLabel('Headers').fill('region: eu');
    const way = () => code.table.getByRole('listitem').filter({ hasText: /invoice\.#.*regions.*europe/ });
    await way().waitFor();
    await assertAccessible();

    await reloadWindow();
    await way().waitFor({ timeout: 90_000 });
    await code.table.getByRole('button', { name: 'New Message' }).press('Enter');
    await code.expectEditorText('"exchange": "shop"');
  });
});
