import assert from 'node:assert/strict';
import { startDemoTraffic } from '../../scripts/demo';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, rabbit, reloadWindow, seed, useVsCode, vhost } from '../support/journey-hooks';
import { numbered } from '../support/rabbit';
import { assertAccessible, button, details, filter, group, scope } from '../support/page';

const control = (name: string) => code.table.getByRole('button', { name, exact: true });
const status = (text: string) => code.table.getByRole('status').getByText(text).waitFor({ timeout: 90_000 });
const statusItem = () => code.page.locator('.statusbar-item', { hasText: 'Watching' });
const topRow = () => code.table.locator('#row-0').getByRole('gridcell').first().innerText();

async function expectOwnQueues(expected: number) {
  await eventually(async () => {
    const queues: { name: string }[] = await rabbit.api(`queues/${vhost}?columns=name`);
    assert.equal(queues.filter(({ name }) => name.startsWith('queue-inspector.')).length, expected);
  }, 45_000);
}

describe('watching live traffic', () => {
  useVsCode();

  it("shows the demo's clicks, holds still while one is read, and takes none from their consumer", async () => {
    await seed('clicks');
    const consumed: number[] = [];
    const stopTraffic = await startDemoTraffic(rabbit.ports, vhost, (visit) => consumed.push(visit));
    await connect();
    await code.contextMenu(code.row('analytics'), 'Watch Queue');
    assert.match(await code.confirm('Watch'), /clicks: page\.\*.*by its name cannot be seen/s);
    await code.table.locator('#row-5').click();
    await status('Paused');
    await details().getByText('visitor').waitFor();
    await code.table.getByText(/ · \d+ new/).waitFor();
    const top = await topRow();
    await code.table.getByText(/ · [2-9]\d new/).waitFor();
    assert.equal(await topRow(), top);
    await button('Save 1…').waitFor();
    assert.equal(await button(/^Ack/).count(), 0);
    await assertAccessible();
    await control('Resume').click();
    await eventually(async () => assert.ok(Number(await topRow()) > Number(top) + 20));

    await statusItem().click();
    await status('Stopped');
    await expectOwnQueues(0);
    await filter('body.page:home');
    await code.table.getByText(/^\d+ matching$/).waitFor();
    await stopTraffic();
    assert.deepEqual(consumed.map(String), numbered(consumed.length));
  });

  it('offers the alternate for a wider key, publishes a copy again, and ends with its page or window', async () => {
    const [spare, target] = [
      await rabbit.queue([], {}, { name: 'spare' }),
      await rabbit.queue([], {}, { name: 'target' }),
    ];
    await rabbit.channel.assertExchange('unrouted', 'fanout');
    await rabbit.channel.assertExchange('shop', 'topic', { alternateExchange: 'unrouted' });
    await rabbit.channel.bindQueue(spare, 'unrouted', '');
    await connect();
    await code.command('RabbitMQ: Watch Exchange…');
    await code.pick('Choose an exchange', 'shop');
    await code.pick('Which messages?', 'Messages with a Key…');
    await code.answer('The binding key', '#');
    await code.toastAction('wider than the bindings', 'Watch the Alternate Exchange');
    await code.pick('Which messages?', 'What Its Bindings Route');
    await code.confirm('Watch');
    await status('Watching');
    await rabbit.publish('shop', 'lost', ['stray']);
    await group('1').waitFor();
    await button('Publish 1…').click();
    await code.pick('Choose a queue or an exchange', target);
    await code.confirm('Publish');
    await code.expectToast('Published 1 message');
    assert.deepEqual([await rabbit.bodies(target), await rabbit.bodies(spare)], [['stray'], ['stray']]);
    await control('Clear').click();
    await scope('0 messages');

    await reloadWindow();
    await status('Stopped');
    await expectOwnQueues(0);
    await control('Start Watching').click();
    await code.confirm('Watch');
    await expectOwnQueues(1);
    await code.closeEditors();
    await expectOwnQueues(0);
    await statusItem().waitFor({ state: 'detached' });
  });
});
