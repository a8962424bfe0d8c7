import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { name as extensionName, publisher } from '../../package.json';
import { seedDemo, type DemoService } from '../../scripts/demo';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { packageExtension } from '../../scripts/support/bundles';
import { root, scratchFolder } from '../../scripts/support/places';
import { exitOnInterrupt } from '../../scripts/support/processes';
import { eventually } from '../../scripts/support/waiting';
import { launchBrowser } from '../../scripts/vscode/browser';
import {
  startVsCodeServer,
  writeUserSettings,
  type ServerOptions,
  type VsCodeServer,
} from '../../scripts/vscode/server';
import { Workbench } from '../../scripts/vscode/workbench';
import { Rabbit, unique } from './rabbit';

// A journey starts with an empty virtual host, the broker's only one, and with no connection, editor, notification,
// history or workspace file. It makes its queues, and then calls `connect`. The History view may show deleted entries
// until the first action.

/** The running journey's virtual host. Its name is new, since pins and accepted costs are remembered by address. */
export let vhost: string;
/** Connected to `vhost`. */
export let rabbit: Rabbit;
export let code: Workbench;
export let workspace: string;

let node: RunningBroker;
/** For the management API only. */
let admin: Rabbit;
let browser: Browser;
let vsix: string;
let server: VsCodeServer;
let suiteSettings: Record<string, unknown>;

/** Where Add Connection writes. */
export const userSettings = () => readFileSync(join(server.userData, 'User/settings.json'), 'utf8');

/** Where `connect` writes: an open window sees changes to the server's settings file, but not to the user's. */
const remoteSettingsFile = () => join(server.userData, 'Machine/settings.json');
export const remoteSettings = () => readFileSync(remoteSettingsFile(), 'utf8');

function setConnections(connections: object[]) {
  const settings = connections.length > 0 ? { 'queueInspector.connections': connections } : {};
  writeFileSync(remoteSettingsFile(), JSON.stringify(settings));
}

/** The URI of the journey's virtual host, for a `user` or a `user:password`. */
export const uriOf = (login = 'guest') => `amqp://${login}@127.0.0.1:${rabbit.ports.amqp}/${vhost}`;

/** An entry of `queueInspector.connections`. The user guest needs no stored password. */
export function connectionSetting(fields: Record<string, unknown> = {}) {
  return { name: 'Local', uri: uriOf(), managementUrl: rabbit.managementUrl, ...fields };
}

/** Makes this the only connection, such as `{ readOnly: true }`, and waits for it in the sidebar. */
export async function connect(fields: Record<string, unknown> = {}) {
  const connection = connectionSetting(fields);
  await code.showSidebar();
  // A window that has just opened may not be watching the file yet.
  await eventually(async () => {
    setConnections([connection]);
    await code.row(connection.name).waitFor({ timeout: 5000 });
  }, 45_000);
  await code.expand(connection.name);
  await code.page.locator('.sidebar .monaco-list-row[aria-level="2"]').first().waitFor();
}

/** Answers the questions of Add Connection, which stores the URI's password. */
export async function addConnection(uri: string, name = 'Local', guards = 'No Guards') {
  await code.command('RabbitMQ: Add Connection…');
  await code.answer('Paste the AMQP URI', uri);
  await code.answer('The management URL', rabbit.managementUrl);
  await code.answer('A name for the connection', name);
  await code.pick('Choose its guards', guards);
}

/** Adds a user of the journey's virtual host, and returns its name. */
export async function addUser(password: string, tags = 'management') {
  const name = unique('user');
  await rabbit.api(`users/${name}`, 'PUT', { password, tags });
  await rabbit.api(`permissions/${vhost}/${name}`, 'PUT', { configure: '.*', write: '.*', read: '.*' });
  return name;
}

/** Makes the queues and dead letters of some of the demo's services. */
export const seed = (...services: DemoService[]) => seedDemo(node.ports, vhost, services);

/** Waits until the management API knows the policy of a queue, and returns its definition. */
export function policyOf(queue: string) {
  return eventually(async () => {
    const info = await rabbit.api(`queues/${vhost}/${encodeURIComponent(queue)}`);
    assert.notEqual(info.effective_policy_definition, undefined);
    return info.effective_policy_definition;
  });
}

/** Runs a command from the palette on a queue that may be new. */
export async function onQueue(command: string, queue: string) {
  await code.command('RabbitMQ: Refresh');
  await code.command(`RabbitMQ: ${command}`);
  await code.pick('Choose a queue, or', queue);
}

/** Lists a queue's messages in the sidebar, and waits for the first one's tab to show `text`. */
export async function peek(queue: string, text: string) {
  await code.inlineAction(queue, 'Peek Messages');
  await code.expectEditorText(text);
}

/** Replaces the first `from` in the last editor, and saves unless told not to. */
export async function editTab(from: string, to: string, { save = true } = {}) {
  await code.expectEditorText(from);
  await code.editor.click();
  await code.page.keyboard.press('ControlOrMeta+Home');
  await code.page.keyboard.press('ControlOrMeta+f');
  await code.page.locator('.find-widget.visible .synthetic-focus').waitFor();
  await code.page.keyboard.type(from);
  await code.page.locator('.currentFindMatch').waitFor();
  await code.page.keyboard.press('Escape');
  await code.page.keyboard.insertText(to);
  await code.expectEditorText(to);
  // VS Code keeps an unsaved edit through a reload only once it has made its backup, a second after the last key.
  if (!save)
    return eventually(() =>
      assert.ok(textsIn(join(server.userData, 'User/Backups')).some((text) => text.includes(to))),
    );
  await code.page.keyboard.press('ControlOrMeta+s');
  await code.page.locator('.editor-group-container.active .tab.active.dirty').waitFor({ state: 'detached' });
}

/** From a replay's confirmation and back to it, once for each: a rate, or the label of an option. */
export async function setReplayOptions(...options: (number | string)[]) {
  for (const option of options) {
    await code.confirm('Options…');
    await code.search('Type the most messages a second', String(option));
    await code.option(typeof option === 'number' ? `At Most ${option} a Second` : option).click();
  }
}

export async function reloadWindow() {
  const loaded = code.page.waitForEvent('load', { timeout: 90_000 });
  await code.command('Developer: Reload Window');
  await loaded;
  await code.page.locator('.activitybar').getByRole('tab', { name: 'RabbitMQ' }).waitFor({ timeout: 90_000 });
}

const storage = () => join(server.userData, 'User/globalStorage', `${publisher}.${extensionName}`);

/** The text of every file that the extension has stored. */
export const storedFiles = () => textsIn(storage());

const textsIn = (folder: string) =>
  (existsSync(folder) ? readdirSync(folder, { recursive: true, withFileTypes: true }) : [])
    .filter((entry) => entry.isFile())
    .map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'utf8'));

/** Takes seconds. For a journey that needs the extension not yet started, no pin ever made, or an untrusted folder. */
export async function newWindow(...connections: object[]) {
  await code.close();
  writeUserSettings(server.userData, suiteSettings);
  setConnections(connections);
  code = await Workbench.open(browser, server.urlOf(workspace));
}

function deleteFiles() {
  const history = join(storage(), 'history');
  for (const path of [history, ...readdirSync(workspace).map((name) => join(workspace, name))])
    rmSync(path, { recursive: true, force: true });
}

async function tidyWindow() {
  if (await code.page.locator('.quick-input-widget').isVisible()) await code.page.keyboard.press('Escape');
  await code.closeEditors();
  await code.showSidebar();
  // The view's title tells its filters.
  const title = code.page.locator('.sidebar .pane-header', { hasText: 'Queues' });
  const filters = (await title.textContent()) ?? '';
  if (filters.includes('"')) await code.command('RabbitMQ: Clear Queue Filter');
  if (filters.includes('not empty')) await code.command('RabbitMQ: Show Empty Queues Too');
  deleteFiles();
  setConnections([]);
  if ((await code.page.locator('.notification-toast, .statusbar .codicon-bell-dot').count()) > 0)
    await code.command('Notifications: Clear All Notifications');
  await code.page.locator('.welcome-view').getByRole('button', { name: 'Add Connection' }).waitFor();
}

async function replaceVhosts() {
  for (const { name } of await admin.api('vhosts'))
    await admin.api(`vhosts/${encodeURIComponent(name)}`, 'DELETE');
  vhost = unique('journey');
  await admin.api(`vhosts/${vhost}`, 'PUT');
  rabbit = await Rabbit.connect(node.ports, vhost);
}

/** Gives the enclosing `describe` a VS Code with the packaged extension installed, and each journey a clean start. */
export function useVsCode({ settings = {}, ...options }: Partial<ServerOptions> = {}) {
  let previous: Mocha.Test | undefined;
  before(async function () {
    this.timeout(900_000);
    workspace = join(scratchFolder('workspace'), 'work');
    mkdirSync(workspace);
    suiteSettings = settings;
    server = await startVsCodeServer({ settings, vsix, ...options });
    code = await Workbench.open(browser, server.urlOf(workspace));
  });
  beforeEach(async function () {
    // A failed journey may have left anything open, and only a new window reads the user's settings again.
    if (previous?.state === 'failed' || userSettings().includes('"uri"')) {
      deleteFiles();
      await newWindow();
    } else if (previous) await tidyWindow();
    previous = this.currentTest;
    await replaceVhosts();
  });
  afterEach(async function () {
    await rabbit.close();
    if (this.currentTest?.state !== 'failed') return;
    await code.page.screenshot({
      path: join(root, '.test-output', `${this.currentTest.title.replace(/\W+/g, '-').slice(0, 60)}.png`),
    });
  });
  after(async () => {
    await code.close();
    await server.stop();
  });
}

export const mochaHooks = {
  async beforeAll(this: Mocha.Context) {
    this.timeout(900_000);
    exitOnInterrupt();
    browser = await launchBrowser();
    vsix = await packageExtension(scratchFolder('vsix'));
    node = await startBroker();
    admin = await Rabbit.connect(node.ports);
    await admin.close();
  },
  async afterAll() {
    await browser.close();
    await node.dispose();
  },
};
