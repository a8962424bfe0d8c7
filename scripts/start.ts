import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { demoSettings, seedDemo, startDemoConsumers, startDemoTraffic } from './demo';
import { startBroker } from './rabbitmq';
import { build, packageExtension } from './support/bundles';
import { root, scratchFolder } from './support/places';
import { findProgram, main, startService } from './support/processes';
import { hasDisplay, startVsCodeServer, writeUserSettings } from './vscode/server';

/** Runs in a profile of its own, so that the user's settings and windows are left alone. */
function openDesktop(code: string, workspace: string, settings: Record<string, unknown>): void {
  const home = scratchFolder('vscode');
  writeUserSettings(home, settings);
  const args = [
    '--user-data-dir',
    home,
    '--extensions-dir',
    join(home, 'extensions'),
    '--disable-workspace-trust',
  ];
  // --verbose keeps the editor attached to this process, so that on Linux it ends with it.
  // On Windows, `code` is a batch file.
  const all = [...args, `--extensionDevelopmentPath=${root}`, '--verbose', workspace];
  if (process.platform === 'win32')
    startService(
      `"${code}"`,
      all.map((arg) => `"${arg}"`),
      { shell: true },
    );
  else startService(code, all);
}

main(async () => {
  await build();
  const scratch = scratchFolder('demo');
  const workspace = join(scratch, 'demo');
  mkdirSync(workspace);
  const vsix = await packageExtension(scratch);
  console.log('Starting RabbitMQ and filling it with dead letters…');
  const { ports } = await startBroker();
  await seedDemo(ports);
  await startDemoConsumers(ports);
  await startDemoTraffic(ports);
  const settings = demoSettings(ports);

  const code = hasDisplay() && findProgram('code', 'code-insiders', 'codium');
  if (code) {
    openDesktop(code, workspace, settings);
    console.log('\nVS Code is opening. Close its window when you have finished.');
  } else {
    const password = randomBytes(9).toString('base64url');
    const server = await startVsCodeServer({ settings, vsix, password });
    console.log(`\nVS Code:   ${server.urlOf(workspace)}\nPassword:  ${password}`);
  }
  console.log(`RabbitMQ:  amqp://127.0.0.1:${ports.amqp} and http://127.0.0.1:${ports.management}, as guest`);
  console.log('\nClick the RabbitMQ icon in the activity bar. Ctrl-C stops the demo.');
  await new Promise(() => setInterval(() => undefined, 60_000));
});
