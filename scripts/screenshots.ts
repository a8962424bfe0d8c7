import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { demoSettings, seedDemo } from './demo';
import { startBroker } from './rabbitmq';
import { build, packageExtension } from './support/bundles';
import { root, scratchFolder } from './support/places';
import { main } from './support/processes';
import { launchBrowser } from './vscode/browser';
import { startVsCodeServer } from './vscode/server';
import { Workbench } from './vscode/workbench';

// Makes the pictures in docs/images from the demo, and the icon from its drawing.

main(async () => {
  await build();
  const browser = await launchBrowser();
  const icon = await browser.newPage({ viewport: { width: 256, height: 256 } });
  await icon.goto(pathToFileURL(join(root, 'media/icon.svg')).href);
  await icon.screenshot({ path: join(root, 'media/icon.png'), omitBackground: true });

  const { ports } = await startBroker({}, '4.0');
  await seedDemo(ports);
  const scratch = scratchFolder('screenshots');
  const workspace = join(scratch, 'demo');
  mkdirSync(workspace);
  const looks = {
    'workbench.colorTheme': 'Default Dark Modern',
    'editor.minimap.enabled': false,
    'editor.wordWrap': 'on',
    'workbench.hover.delay': 60_000,
  };
  const server = await startVsCodeServer({
    settings: { ...demoSettings(ports), ...looks },
    vsix: await packageExtension(scratch),
  });
  const code = await Workbench.open(browser, server.urlOf(workspace), { width: 1560, height: 860 });
  const shoot = async (name: string): Promise<void> => {
    await code.page.mouse.move(200, 600);
    await code.page.locator('.notification-toast').waitFor({ state: 'detached' });
    await code.page.screenshot({ path: join(root, 'docs/images', `${name}.png`), animations: 'disabled' });
  };
  const useTheme = async (name: string, kind: string): Promise<void> => {
    await code.setTheme(name);
    await code.table.locator(`body.${kind}`).waitFor();
  };

  await code.showSidebar();
  await code.inlineAction('orders.failed', 'Inspect Queue');
  await code.confirm('Read');
  await code.table.getByText('All 3,000 messages loaded, read').waitFor();
  await code.table.locator('.group', { hasText: '2,200' }).click();
  await code.table.getByText('2,200 matching').waitFor();
  await shoot('table-dark');

  await code.table.getByRole('button', { name: 'Replay' }).click();
  await code.dialog.waitFor();
  await shoot('replay');
  await code.confirm('Cancel');

  await useTheme('Dark High Contrast', 'vscode-high-contrast');
  await code.table.locator('#row-2').click();
  await code.table.getByText('1 selected').waitFor();
  await shoot('table-high-contrast');

  await useTheme('Light Modern', 'vscode-light');
  await code.table.getByRole('tab', { name: 'Path' }).click();
  await code.table.getByText('Arrived in').waitFor();
  await shoot('table-light');
  await browser.close();
});
