import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { version } from '../../package.json';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { packageExtension } from '../../scripts/support/bundles';
import { root, scratchFolder } from '../../scripts/support/places';
import { exitOnInterrupt } from '../../scripts/support/processes';
import { launchBrowser } from '../../scripts/vscode/browser';
import { startVsCodeServer, type VsCodeServer } from '../../scripts/vscode/server';
import { Workbench } from '../../scripts/vscode/workbench';
import { Rabbit } from '../support/rabbit';
import { packageRelease } from './earlier-package';

const password = 'kept-since-the-first-release';
const orders = ['1', '2', '3'].map((n) => `{"order":${n},"id":9007199254740993,"total":1.10}`);
const properties = { contentType: 'application/json', headers: { tenant: 'eu-west' } };

describe(`an upgrade from 0.1.1 to ${version}`, () => {
  let browser: Browser | undefined;
  let node: RunningBroker | undefined;
  let server: VsCodeServer | undefined;
  let rabbit: Rabbit;
  let code: Workbench;

  const pin = () => code.row('pinned').locator('.codicon-pinned');

  /** These are the questions and titles of 0.1.1, so they do not follow the journeys' helpers. */
  async function useEarlierRelease(user: string) {
    await code.showSidebar();
    await code.command('RabbitMQ: Add Connection…');
    await code.answer('Paste the AMQP URI', `amqp://${user}:${password}@127.0.0.1:${rabbit.ports.amqp}`);
    await code.answer('The management URL', rabbit.managementUrl);
    await code.answer('A name for the connection', 'Local');
    await code.expectRow('work', '3 ready');

    await code.command('RabbitMQ: Pin Queue');
    await code.pick('Choose a queue', 'pinned');
    await pin().waitFor();

    await code.command('RabbitMQ: Ack (Delete)…');
    await code.pick('Choose a queue', 'work');
    await code.pick('Which messages', 'All Messages');
    await code.confirm('Ack');
    await code.expectToast('Acked 3 messages');
    await code.row('Ack: work').waitFor();
    assert.equal(await rabbit.count('work'), 0);
  }

  /** In the same page, since the VS Code server keeps secrets in the browser's storage. */
  async function reload() {
    const loaded = code.page.waitForEvent('load', { timeout: 90_000 });
    await code.command('Developer: Reload Window');
    await loaded;
    await code.page
      .locator('.activitybar')
      .getByRole('tab', { name: 'RabbitMQ' })
      .waitFor({ timeout: 90_000 });
  }

  const screenshot = (name: string) =>
    code.page.screenshot({ path: join(root, '.test-output', `upgrade-${name.replace(/\W+/g, '-')}.png`) });

  before(async function () {
    this.timeout(900_000);
    exitOnInterrupt();
    const earlier = await packageRelease('0.1.1', '421e0a18583798dae5030c8b6ac6287642991d53');
    const current = await packageExtension(scratchFolder('vsix'));
    node = await startBroker();
    rabbit = await Rabbit.connect(node.ports);
    await rabbit.queue(['stays'], {}, { name: 'pinned' });
    await rabbit.queue([], {}, { name: 'other' });
    await rabbit.queue([], {}, { name: 'work' });
    await rabbit.publish('', 'work', orders, properties);
    const user = await rabbit.user(password, { tags: 'management' });

    browser = await launchBrowser();
    server = await startVsCodeServer({ settings: {}, vsix: earlier });
    code = await Workbench.open(browser, server.urlOf(scratchFolder('workspace')));
    try {
      await useEarlierRelease(user);
      const settings = readFileSync(join(server.userData, 'User/settings.json'), 'utf8');
      assert.ok(
        settings.includes(user) && !settings.includes(password),
        'Only secret storage has the password.',
      );

      await server.install(current);
      await reload();
      // The palette lists only the commands that it knew of when it opened.
      await code.row('Local').waitFor();
      // 0.1.1 lacks this command, so what follows cannot pass on the old code.
      await code.command('RabbitMQ: Open Documentation');
      await code.page.locator('.tab', { hasText: 'README.md' }).waitFor();
      await code.closeEditors();
      await code.showSidebar();
    } catch (error) {
      await screenshot('set-up');
      throw error;
    }
  });

  afterEach(async function () {
    if (this.currentTest?.state === 'failed') await screenshot(this.currentTest.title);
  });

  after(async () => {
    await browser?.close();
    await server?.stop();
    await node?.dispose();
  });

  it('connects with the stored password', async () => {
    // A queue that is newer than the upgrade cannot be shown from anything stored.
    await rabbit.queue(['after the upgrade'], {}, { name: 'new' });
    await code.command('RabbitMQ: Refresh');
    await code.expand('Local');
    await code.inlineAction('new', 'Peek Messages');
    await code.expectEditorText('after the upgrade');
    assert.equal(await code.page.locator('.quick-input-widget').isVisible(), false);
  });

  it('keeps the pin', async () => {
    await pin().waitFor();
    // By name, "other" would come first.
    const queues = code.page.locator('.sidebar .monaco-list-row[aria-level="2"] .label-name');
    assert.equal(await queues.first().innerText(), 'pinned');
  });

  it('opens the history entry, and restores its messages as they were', async () => {
    await code.row('Ack: work').click();
    await code.table.locator('#row-2', { hasText: '"order":3' }).waitFor();
    await code.inlineAction('Ack: work', 'Restore Messages');
    await code.confirm('Restore');
    await code.expectToast('Restored 3 messages');
    assert.deepEqual(
      (await rabbit.drain('work')).map(({ content, properties: { contentType, headers } }) => ({
        body: content.toString(),
        contentType,
        headers,
      })),
      orders.map((body) => ({ body, ...properties })),
    );
  });
});
