import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Browser } from 'playwright-core';
import { seedDemo } from '../../scripts/demo';
import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { packageExtension } from '../../scripts/support/bundles';
import { root, scratchFolder } from '../../scripts/support/places';
import { exitOnInterrupt } from '../../scripts/support/processes';
import { launchBrowser } from '../../scripts/vscode/browser';
import { startVsCodeServer, type ServerOptions, type VsCodeServer } from '../../scripts/vscode/server';
import { Workbench } from '../../scripts/vscode/workbench';
import { Rabbit } from './rabbit';

/** A broker with the demo's data, and the VS Code of the journey that is running. */
export let node: RunningBroker;
export let rabbit: Rabbit;
export let code: Workbench;
export let workspace: string;
export let server: VsCodeServer;

let browser: Browser;
let vsix: string;

/** Gives the enclosing `describe` a clean VS Code with the packaged extension installed. */
export function useVsCode(
  options: () => Partial<ServerOptions> | Promise<Partial<ServerOptions>> = () => ({}),
) {
  before(async function () {
    this.timeout(900_000);
    workspace = join(scratchFolder('workspace'), 'work');
    mkdirSync(workspace);
    server = await startVsCodeServer({ settings: {}, vsix, ...(await options()) });
    code = await Workbench.open(browser, server.urlOf(workspace));
  });
  afterEach(async function () {
    if (this.currentTest?.state !== 'failed') return;
    await code.page.screenshot({
      path: join(root, '.test-output', `${this.currentTest.title.replace(/\W+/g, '-').slice(0, 60)}.png`),
    });
    for (let open = 0; open < 3; open++) await code.page.keyboard.press('Escape');
  });
  after(async () => {
    await code.page.context().close();
    await server.stop();
  });
}

/** Runs a command from the palette on a queue that may be new. */
export async function onQueue(command: string, queue: string) {
  await code.command('RabbitMQ: Refresh');
  await code.command(`RabbitMQ: ${command}`);
  await code.pick('Choose a queue, or', queue);
}

export const mochaHooks = {
  async beforeAll(this: Mocha.Context) {
    this.timeout(900_000);
    exitOnInterrupt();
    browser = await launchBrowser();
    vsix = await packageExtension(scratchFolder('vsix'));
    node = await startBroker();
    await seedDemo(node.ports);
    rabbit = await Rabbit.connect(node.ports);
  },
  async afterAll() {
    await browser.close();
    await rabbit.close();
    await node.dispose();
  },
};
