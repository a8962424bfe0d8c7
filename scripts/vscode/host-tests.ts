import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runTests } from '@vscode/test-electron';
import { build } from 'esbuild';
import { demoSettings } from '../demo';
import { startBroker } from '../rabbitmq';
import { cache, root, scratchFolder } from '../support/places';
import { main } from '../support/processes';
import { launchBrowser } from './browser';
import { hasDisplay, startVsCodeServer, writeUserSettings } from './server';

// Runs test/editor inside VS Code's extension host: the desktop's where there is a display, else the server's.

const suite = join(root, '.test-output/editor-suite.js');

async function onDesktop(workspace: string, settings: Record<string, unknown>): Promise<void> {
  const userData = scratchFolder('vscode');
  writeUserSettings(userData, settings);
  const launchArgs = [workspace, '--disable-extensions', '--user-data-dir', userData];
  await runTests({
    cachePath: join(cache, 'desktop'),
    extensionDevelopmentPath: root,
    extensionTestsPath: suite,
    launchArgs,
  });
}

async function onServer(workspace: string, settings: Record<string, unknown>): Promise<void> {
  const server = await startVsCodeServer({ settings, testDriver: true });
  const browser = await launchBrowser();
  const page = await browser.newPage();
  const url = server.urlOf(workspace, { extensionDevelopmentPath: root, extensionTestsPath: suite });
  const code = await new Promise<number>((resolve, reject) => {
    setTimeout(() => reject(new Error('The extension-host tests did not end within five minutes.')), 300_000);
    Promise.all([
      page.exposeFunction('codeAutomationLog', (_type: string, args: unknown[]) => {
        // The workbench's own log comes this way too. Everything that mocha prints is indented.
        if (/^\s/.test(String(args[0]))) console.log(...args);
      }),
      page.exposeFunction('codeAutomationExit', resolve),
    ])
      .then(() => page.goto(url))
      .catch(reject);
  }).finally(() => browser.close());
  if (code !== 0) throw new Error('The extension-host tests failed.');
}

main(async () => {
  await build({
    entryPoints: [join(root, 'test/editor/suite.ts')],
    outfile: suite,
    bundle: true,
    platform: 'node',
    packages: 'external',
    sourcemap: 'inline',
  });
  const { ports } = await startBroker();
  const workspace = join(scratchFolder('workspace'), 'work');
  mkdirSync(workspace);
  writeFileSync(join(workspace, 'ports.json'), JSON.stringify(ports));
  await (hasDisplay() ? onDesktop : onServer)(workspace, demoSettings(ports));
});
