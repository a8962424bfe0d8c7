import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, peek, rabbit, useVsCode, vhost } from '../support/journey-hooks';
import { expectFocus, go, press, run } from '../support/keyboard';
import { numbered } from '../support/rabbit';

/** Returns a way to ask which rows VS Code has drawn since. It makes a row's buttons anew each time. */
async function watchRows() {
  const drawn = await code.page.locator('.sidebar').evaluateHandle((sidebar) => {
    const labels = new Set<string>();
    new MutationObserver((changes) => {
      for (const { target } of changes) {
        const label = (target as Element).closest('.monaco-list-row')?.querySelector('.label-name');
        if (label) labels.add(label.textContent);
      }
    }).observe(sidebar, { childList: true, subtree: true });
    return labels;
  });
  return () => drawn.evaluate((labels) => [...labels]);
}

const tabs = () => code.page.locator('.tabs-container .tab');

describe('the Queues view', () => {
  let api: Proxy;
  let listings = 0;

  /** A poll is skipped while the last is under way, so the start of one shows that those before it have ended. */
  async function polls(count: number) {
    const wanted = listings + count;
    await eventually(() => assert.ok(listings > wanted), 45_000);
  }

  /** The management API has no figures for a new queue at first, and their arrival is a change. */
  async function watchOnceSettled() {
    for (const queue of ['failed', 'work'])
      await eventually(async () => assert.ok((await rabbit.api(`queues/${vhost}/${queue}`)).messages_ready));
    await polls(3);
    return watchRows();
  }

  useVsCode({ settings: { 'queueInspector.refreshSeconds': 1 } });
  beforeEach(async () => {
    api = await Proxy.to(rabbit.ports.management);
    api.onData = (chunk) => /^GET \/api\/queues\S*sort=messages/.test(chunk.toString()) && listings++;
    await rabbit.queue(numbered(3), {}, { name: 'failed' });
    await rabbit.queue(numbered(1), {}, { name: 'work' });
    await connect({ managementUrl: `http://127.0.0.1:${api.port}` });
    await code.expectRow('work', '1 ready');
  });
  afterEach(() => api.close());

  it('draws nothing, and leaves the focus on a button, when a poll finds no change', async () => {
    await code.expand('Exchanges');
    await code.row('amq.direct').waitFor();
    const drawn = await watchOnceSettled();
    await run('RabbitMQ: Focus on Queues View');
    await expectFocus(/^(Queues|Local|Exchanges)/);
    await go('Home', /^Local/);
    await go('ArrowDown', /^failed/);
    await go('Tab', /^Peek Messages/);
    await polls(3);
    assert.deepEqual(await drawn(), []);
    await expectFocus(/^Peek Messages/);
  });

  it('draws only the queue whose count has changed', async () => {
    await peek('failed', '"body": "1"');
    await code.row('Peek Again').waitFor();
    const drawn = await watchOnceSettled();
    await rabbit.publish('', 'work', ['2']);
    await code.expectRow('work', '2 ready');
    await polls(2);
    assert.deepEqual(await drawn(), ['work']);
  });

  it('draws only the exchanges for a new exchange, and follows queues that come and go', async () => {
    await code.expand('Exchanges');
    await code.row('amq.direct').waitFor();
    const drawn = await watchOnceSettled();
    await rabbit.channel.assertExchange('billing', 'topic');
    await code.row('billing').waitFor();
    assert.doesNotMatch((await drawn()).join(), /Local|failed|work/);
    await rabbit.channel.assertQueue('mail');
    await code.row('mail').waitFor();
    await rabbit.channel.deleteQueue('work');
    await code.row('work').waitFor({ state: 'detached' });
  });

  it('shows what changed while it was hidden or collapsed', async () => {
    await code.showSidebar('Explorer');
    await rabbit.publish('', 'work', ['2']);
    await code.command('RabbitMQ: Refresh');
    await code.showSidebar();
    await code.expectRow('work', '2 ready');
    await code.row('Local').click();
    await code.row('work').waitFor({ state: 'detached' });
    await rabbit.publish('', 'work', ['3']);
    await code.command('RabbitMQ: Refresh');
    await polls(2);
    await code.expand('Local');
    await code.expectRow('work', '3 ready');
  });

  it("opens a queue's page by a click or Enter, and its peeked messages by the twistie", async () => {
    await peek('failed', '"body": "1"');
    await code.closeEditors();
    await code.row('failed').locator('.monaco-tl-twistie').click();
    await code.row('Peek Again').waitFor({ state: 'detached' });
    await code.expand('failed');
    await code.row('Peek Again').waitFor();
    await expectFocus(/^failed/);
    await go('End', /^Exchanges/);
    await go('ArrowUp', /^work/);
    await press('Enter');
    await tabs().filter({ hasText: 'work' }).waitFor();
    assert.equal(await tabs().count(), 1);
    await code.row('failed').locator('.label-name').click();
    await tabs().filter({ hasText: 'failed' }).waitFor();
    assert.equal(await code.row('failed').getAttribute('aria-expanded'), 'true');
  });
});
