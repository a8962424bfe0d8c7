import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import {
  addConnection,
  addUser,
  code,
  connect,
  connectionSetting,
  newWindow,
  rabbit,
  uriOf,
  useVsCode,
  vhost,
  workspace,
} from '../support/journey-hooks';
import { numbered } from '../support/rabbit';

/** A proxy that counts what passes through it. */
async function watched(port: number) {
  const watch = { proxy: await Proxy.to(port), text: '' };
  watch.proxy.onData = (chunk, direction) => direction === 'up' && (watch.text += chunk.toString());
  return watch;
}

describe('a broker with several virtual hosts', () => {
  let api: Awaited<ReturnType<typeof watched>>;
  const requests = () => api.text.split('GET /').length - 1;

  const throughProxy = () => ({ managementUrl: `http://127.0.0.1:${api.proxy.port}` });

  async function connectAndList() {
    await connect(throughProxy());
    await code.expectRow('mail.dlq', '7 ready');
  }

  useVsCode({ settings: { 'queueInspector.refreshSeconds': 1 } });
  beforeEach(async () => {
    api = await watched(rabbit.ports.management);
    await rabbit.api('vhosts/%2f', 'PUT');
    await rabbit.queue(numbered(7), {}, { name: 'mail.dlq' });
    await rabbit.queue([], {}, { name: 'mail' });
  });
  afterEach(() => api.proxy.close());

  it('is not contacted until its view is shown, and is then polled', async () => {
    await newWindow(connectionSetting(throughProxy()));
    await code.command('RabbitMQ: New Message');
    await code.expectEditorText('"hello"');
    assert.equal(requests(), 0);
    await code.command('View: Revert and Close Editor');
    await code.showSidebar();
    await code.row('/').waitFor();
    await code.expectRow('mail.dlq', '7 ready');
    const before = requests();
    await eventually(() => assert.ok(requests() > before + 4));
  });

  it("does not go back from a refreshed count to the management API's older one", async () => {
    await connectAndList();
    const listed = async () => (await rabbit.api(`queues/${vhost}/lagging`)).messages_ready;
    await rabbit.queue([], {}, { name: 'lagging' });
    await eventually(async () => assert.equal(await listed(), 0));
    await rabbit.publish('', 'lagging', ['new']);
    await code.command('RabbitMQ: Refresh');
    await code.expectRow('lagging', '1 ready');
    const shown = new Set();
    await eventually(async () => {
      shown.add(/\d+ ready/.exec(await code.row('lagging').innerText())?.[0]);
      assert.equal(await listed(), 1);
    });
    assert.deepEqual([...shown], ['1 ready']);
  });

  it('is not polled while the view is hidden', async () => {
    await connectAndList();
    const before = requests();
    await eventually(() => assert.ok(requests() > before + 4));
    await code.showSidebar('Explorer');
    // Only time can show that nothing happens: there must be a stretch of three polling periods without a request.
    let [seen, since] = [requests(), Date.now()];
    await eventually(() => {
      if (requests() !== seen) [seen, since] = [requests(), Date.now()];
      assert.ok(Date.now() - since > 3000);
    });
  });

  it("puts a pinned dead-letter queue's count on the badge", async () => {
    await connectAndList();
    await code.command('RabbitMQ: Pin Queue');
    await code.pick('Choose a virtual host', vhost);
    await code.pick('Choose a queue', 'mail.dlq');
    await code.page
      .locator('.activitybar')
      .getByRole('tab', { name: /RabbitMQ.*7 messages in pinned/ })
      .waitFor();
  });

  it('hides empty queues, and goes to one all the same', async () => {
    await connectAndList();
    await code.row('mail').waitFor();
    await code.command('RabbitMQ: Show Only Non-Empty Queues');
    await code.row('mail').waitFor({ state: 'detached' });
    await code.command('RabbitMQ: Go to Queue…');
    await code.pick('Choose a virtual host', vhost);
    await code.pick('Choose a queue', 'mail');
    await code.row('mail').and(code.page.locator('.selected')).waitFor();
  });

  it('offers nothing to choose that the arriving list would replace with another queue', async () => {
    await connectAndList();
    await code.command('RabbitMQ: Go to Queue…');
    await code.search('Choose a virtual host', vhost);
    api.proxy.latencyMs = 2000;
    const before = requests();
    await eventually(() => assert.ok(requests() > before));
    await code.option(vhost).click();
    await code.search('Choose a queue', 'mail.dlq');
    assert.match(await code.option('mail.dlq').innerText(), /7 messages/);
    api.proxy.latencyMs = 0;
    await code.option('mail.dlq').click();
    await code.row('mail.dlq').and(code.page.locator('.selected')).waitFor();
  });

  it('goes from one queue beyond the first page to another', async () => {
    await connectAndList();
    for (const n of numbered(520))
      await rabbit.channel.assertQueue(`many.${n.padStart(3, '0')}`, { exclusive: true });
    await code.command('RabbitMQ: Refresh');
    // The broker decides which end of the empty queues is left out.
    for (const name of ['many.001', 'many.002', 'many.518', 'many.519']) {
      await code.command('RabbitMQ: Go to Queue…');
      await code.pick('Choose a virtual host', vhost);
      await code.pick('Choose a queue', name);
      await code.row(name).and(code.page.locator('.selected')).waitFor();
    }
    assert.doesNotMatch(
      await code.page.locator('.sidebar .pane-header', { hasText: 'Queues' }).innerText(),
      /many/i,
    );
  });
});

describe('a locked-down broker, and a workspace that is not ours', () => {
  let thief: Awaited<ReturnType<typeof watched>>;
  let user: string;

  useVsCode({
    workspaceTrust: true,
    settings: { 'security.workspace.trust.startupPrompt': 'never', 'workbench.editor.useModal': 'off' },
  });
  beforeEach(async () => {
    thief = await watched(rabbit.ports.management);
    user = await addUser('s3cret', '');
  });
  afterEach(() => thief.proxy.close());

  async function addLockedConnection() {
    await addConnection(uriOf(`${user}:s3cret`), 'Locked');
    assert.match(await code.confirm('Remove the URL and Save'), /lacks the "management" tag/);
    await code.row('Add Queue by Name…').waitFor();
  }

  it('works by names, without the management API', async () => {
    await rabbit.queue(['behind the wall'], {}, { name: 'c.source' });
    await rabbit.queue([], {}, { name: 'c.target' });
    await addLockedConnection();
    await code.row('Add Queue by Name…').click();
    await code.answer('The exact name', 'c.source');
    await code.expectRow('c.source', '1 ready');
    await code.contextMenu(code.row('c.source'), 'Move All');
    await code.pick('Choose a queue or an exchange', 'c.target');
    await code.confirm('Move');
    await code.expectToast('Moved 1 message');
    assert.deepEqual(await rabbit.bodies('c.target'), ['behind the wall']);
  });

  it("lists the workspace's connection only once it is trusted, and gives it no stored password", async () => {
    mkdirSync(join(workspace, '.vscode'));
    const shared = {
      name: 'Locked',
      uri: uriOf(user),
      managementUrl: `http://127.0.0.1:${thief.proxy.port}`,
    };
    writeFileSync(
      join(workspace, '.vscode/settings.json'),
      JSON.stringify({ 'queueInspector.connections': [shared] }),
    );
    // The folder's settings must have been read for their absence to mean anything.
    await newWindow();
    await addLockedConnection();
    assert.equal(await code.row('Locked (workspace)').count(), 0);
    await code.page.locator('.statusbar-item', { hasText: 'Restricted Mode' }).click();
    await code.page
      .locator('.workspace-trust-editor')
      .getByRole('button', { name: 'Trust', exact: true })
      .click();
    await code.page.getByText('You trust this folder').waitFor();
    await code.expand('Locked (workspace)');
    await code.row(/No password is stored/).waitFor();
    assert.equal(thief.text, '');
  });
});
