import { demoSettings } from '../demo';
import { packageExtension } from '../support/bundles';
import { scratchFolder } from '../support/places';
import { launchBrowser } from '../vscode/browser';
import { startVsCodeServer } from '../vscode/server';
import { Workbench } from '../vscode/workbench';
import type { Arena } from './arena';
import { writeHostProbe, type HostProbe } from './host-probe';

/** VS Code with the packaged extension, the probe, and the sidebar open on the arena's broker. */
export async function openEditor(
  arena: Arena,
): Promise<{ code: Workbench; probe: HostProbe; close: () => Promise<void> }> {
  const probe = writeHostProbe();
  const server = await startVsCodeServer({
    settings: demoSettings(arena.ports),
    vsix: await packageExtension(scratchFolder('bench-editor')),
    testDriver: true,
  });
  const browser = await launchBrowser();
  const code = await Workbench.open(
    browser,
    server.urlOf(scratchFolder('workspace'), { extensionDevelopmentPath: probe.folder }),
  );
  await code.showSidebar();
  const close = async (): Promise<void> => {
    await browser.close();
    await server.stop();
  };
  return { code, probe, close };
}
