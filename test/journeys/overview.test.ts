import assert from 'node:assert/strict';
import axe from 'axe-core';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, onQueue, rabbit, useVsCode, vhost } from '../support/journey-hooks';
import { numbered } from '../support/rabbit';

/** The page in front. Those behind it keep their frames. */
const page = () => code.page.frameLocator('iframe.webview:visible').frameLocator('#active-frame');
const box = (name: string | RegExp) => page().locator('.node', { hasText: name });
const figure = (label: string) => page().locator('.figures div', { hasText: label }).locator('dd');
const activeTab = (name: string) => code.page.locator('.tab.active', { hasText: name });

async function openOverview(queue: string) {
  await onQueue('Inspect Queue', queue);
  await activeTab(queue).waitFor();
  await eventually(() => page().getByRole('tab', { name: 'Overview' }).click({ timeout: 5000 }), 45_000);
  await figure('Ready').waitFor();
}

async function assertAccessible(selector: string) {
  const root = page().locator(selector);
  await root.evaluate(`(() => { ${axe.source} })()`);
  const { violations } = await root.evaluate((element) =>
    (window as unknown as { axe: typeof axe }).axe.run(element),
  );
  assert.deepEqual(
    violations.flatMap(({ id, nodes }) =>
      nodes.map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
    ),
    [],
  );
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
    await page().getByText('Retry loop').waitFor();
    await page().getByRole('row', { name: 'Dead-letter exchange retry policy "retries"' }).waitFor();
    await page().getByText('exchange "<b>lost</b>" does not exist').waitFor();
    assert.equal(
      await page().getByRole('link', { name: 'Management Page' }).getAttribute('href'),
      `${rabbit.managementUrl}/#/queues/${vhost}/orders`,
    );
    await box('shop').focus();
    await rabbit.publish('shop', 'order.placed', numbered(2));
    await figure('Ready').filter({ hasText: '5' }).waitFor();
    await assertAccessible('.overview');

    await code.page.keyboard.press('Tab');
    await page().locator('.node:focus', { hasText: 'audit' }).waitFor();
    await code.page.keyboard.press('Tab');
    await page().locator('.node:focus', { hasText: 'retry' }).waitFor();
    await code.page.keyboard.press('Enter');
    await activeTab('retry').waitFor();
    await eventually(
      () => page().getByRole('button', { name: 'queue waiting' }).first().click({ timeout: 5000 }),
      45_000,
    );
    await activeTab('waiting').waitFor();
  });

  it('counts without the management API, and only while it is visible', async () => {
    // Counting a queue renews its expiry, so this one lasts for as long as it is polled.
    await connect({ managementUrl: undefined });
    await rabbit.queue(numbered(2), { 'x-expires': 15_000 }, { name: 'brief' });
    await openOverview('brief');
    await page().getByText('settings and the flow need the management API').waitFor();
    await page()
      .getByRole('img', { name: /Ready messages in the last (1[6-9]|[2-5]\d) s/ })
      .waitFor({ timeout: 45_000 });
    await assertAccessible('.overview');
    await code.command('File: New Untitled Text File');
    await eventually(
      async () => assert.deepEqual(await rabbit.api(`queues/${vhost}?columns=name`), []),
      45_000,
    );
    await code.page.locator('.tab', { hasText: 'brief' }).click();
    await page().locator('.overview').getByRole('alert').getByText('There is no queue "brief"').waitFor();
  });

  it('tells where a key would go, comes back after a reload, and starts a message', async () => {
    await declareShop();
    await rabbit.channel.assertExchange('regions', 'headers');
    await rabbit.channel.bindExchange('regions', 'shop', 'invoice.#');
    await rabbit.channel.bindQueue(await rabbit.queue([], {}, { name: 'europe' }), 'regions', '', {
      region: 'eu',
    });
    await connect();
    await code.command('RabbitMQ: Open Exchange…');
    await code.pick('Choose an exchange', 'shop');
    await page().getByRole('row', { name: 'queue orders order.*' }).waitFor();
    await page().getByLabel('Routing key').fill('invoice.sent');
    await page().getByText('It reaches no queue').waitFor();
    await page().getByLabel('Headers').fill('region: eu');
    const way = () =>
      page()
        .getByRole('listitem')
        .filter({ hasText: /invoice\.#.*regions.*europe/ });
    await way().waitFor();
    await assertAccessible('html');

    await Promise.all([code.page.waitForEvent('load'), code.command('Developer: Reload Window')]);
    await way().waitFor({ timeout: 90_000 });
    await page().getByRole('button', { name: 'New Message' }).press('Enter');
    await code.expectEditorText('"exchange": "shop"');
  });
});
