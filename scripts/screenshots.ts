import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { demoSettings, seedDemo, startDemoConsumers } from './demo';
import { startBroker } from './rabbitmq';
import { build, packageExtension } from './support/bundles';
import { palettePng } from './support/palette-png';
import { root, scratchFolder } from './support/places';
import { main } from './support/processes';
import { launchBrowser } from './vscode/browser';
import { startVsCodeServer } from './vscode/server';
import { Workbench } from './vscode/workbench';

// Makes the pictures in docs/images from the demo, and the icon from its drawing.

const viewport = { width: 1560, height: 860 };

/** Lets the browser decode a screenshot. */
async function pixelsOf(page: Page, png: Buffer): Promise<Buffer> {
  const url = await page.evaluate<string>(`(async () => {
    const file = await fetch('data:image/png;base64,${png.toString('base64')}');
    const image = await createImageBitmap(await file.blob());
    const canvas = new OffscreenCanvas(image.width, image.height).getContext('2d');
    canvas.drawImage(image, 0, 0);
    const reader = new FileReader();
    reader.readAsDataURL(new Blob([canvas.getImageData(0, 0, image.width, image.height).data]));
    await new Promise((resolve) => (reader.onload = resolve));
    return reader.result;
  })()`);
  return Buffer.from(url.slice(url.indexOf(',') + 1), 'base64');
}

/** Works through docs/incident.md. */
async function incident(code: Workbench, shoot: (name: string) => Promise<void>): Promise<void> {
  const press = (name: string) => code.table.getByRole('toolbar').getByRole('button', { name }).click();
  const { keyboard } = code.page;

  await code.row('invoices.failed').click();
  await code.table.getByText('All 250 messages loaded').waitFor();
  await code.table.locator('.group', { hasText: 'EURO' }).click();
  await code.table.getByText('240 matching').waitFor();
  await shoot('incident-causes');

  await press('Replay 240…');
  await code.confirm('Replay in Stages');
  await code.toast('Stopped.').getByRole('button', { name: 'Show Failed Messages' }).waitFor();
  await shoot('incident-stopped');

  await code.toastAction('Stopped.', 'Show Failed Messages');
  await code.table.getByText('1 matching', { exact: true }).waitFor();
  await code.table
    .getByRole('region', { name: 'Details' })
    .getByRole('button', { name: 'Open Message' })
    .click();
  await code.expectEditorText('EURO"');
  await code.editor.click();
  await keyboard.press('ControlOrMeta+Home');
  await keyboard.press('ControlOrMeta+f');
  await code.page.locator('.find-widget.visible .synthetic-focus').waitFor();
  await keyboard.type('EURO"');
  await code.page.locator('.currentFindMatch').waitFor();
  await keyboard.press('Escape');
  await keyboard.insertText('EUR"');
  await code.expectEditorText('EUR"');
  await keyboard.press('ControlOrMeta+s');
  await code.lens('Apply This Change to All Matching…');
  await code.pick('Which messages?', 'The 240 Messages in the Queue That It Changes');
  await code.pick('What next?', 'Replay the Fixed Messages…');
  await code.dialog.waitFor();
  await shoot('incident-fix');

  await code.confirm('Replay');
  await code.expectToast('After the replay');
  await code.closeEditors();
  await code.row('invoices.failed').click();
  await press('Ack 10…');
  await code.confirm('Ack');
  await code.toast('Acked 10 messages').waitFor();
  await code.expectRow('invoices.failed', /\D0 ready/);
  await shoot('incident-done');
}

main(async () => {
  await build();
  const browser = await launchBrowser();
  const icon = await browser.newPage({ viewport: { width: 256, height: 256 } });
  await icon.goto(pathToFileURL(join(root, 'media/icon.svg')).href);
  await icon.screenshot({ path: join(root, 'media/icon.png'), omitBackground: true });

  const { ports } = await startBroker({}, '4.0');
  await seedDemo(ports);
  const stopConsumers = await startDemoConsumers(ports);
  const scratch = scratchFolder('screenshots');
  const workspace = join(scratch, 'demo');
  mkdirSync(workspace);
  const looks = {
    'workbench.colorTheme': 'Default Dark Modern',
    'editor.minimap.enabled': false,
    'editor.autoClosingQuotes': 'never',
    'editor.wordWrap': 'on',
    'workbench.hover.delay': 60_000,
  };
  const server = await startVsCodeServer({
    settings: { ...demoSettings(ports), ...looks },
    vsix: await packageExtension(scratch),
  });
  const code = await Workbench.open(browser, server.urlOf(workspace), viewport);
  const decoder = await browser.newPage();
  const shootWithToasts = async (name: string): Promise<void> => {
    await code.page.mouse.move(200, 600);
    const pixels = await pixelsOf(decoder, await code.page.screenshot({ animations: 'disabled' }));
    writeFileSync(join(root, 'docs/images', `${name}.png`), palettePng(pixels, viewport.width));
  };
  const shoot = async (name: string): Promise<void> => {
    await code.page.locator('.notification-toast').waitFor({ state: 'detached' });
    await shootWithToasts(name);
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

  await useTheme('Dark Modern', 'vscode-dark');
  await code.closeEditors();
  await incident(code, shootWithToasts);
  await stopConsumers();
  await browser.close();
});
