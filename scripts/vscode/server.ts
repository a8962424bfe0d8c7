import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/places';
import { run, startService } from '../support/processes';
import { eventually, freePort } from '../support/waiting';
import { installServer } from './installation';

export interface ServerOptions {
  settings: Record<string, unknown>;
  vsix?: string;
  /** Only tests may leave this out: the server gives a terminal to whoever reaches it. */
  password?: string;
  workspaceTrust?: boolean;
  /** Lets a URL load an extension from a folder and run its tests. */
  testDriver?: boolean;
}

export interface VsCodeServer {
  port: number;
  userData: string;
  /** `paths` are such as `extensionDevelopmentPath`, and need the test driver. */
  urlOf(folder: string, paths?: Record<string, string>): string;
  /** Installs a package, in place of any other version of it. An open window takes it up when it is reloaded. */
  install(vsix: string): Promise<void>;
  stop(): Promise<void>;
}

export function hasDisplay(): boolean {
  return process.platform !== 'linux' || Boolean(process.env.DISPLAY ?? process.env.WAYLAND_DISPLAY);
}

export function writeUserSettings(userData: string, settings: Record<string, unknown>): void {
  mkdirSync(join(userData, 'User'), { recursive: true });
  const quiet = {
    'workbench.startupEditor': 'none',
    'workbench.tips.enabled': false,
    'workbench.secondarySideBar.defaultVisibility': 'hidden',
    'workbench.welcomePage.walkthroughs.openOnInstall': false,
    'chat.disableAIFeatures': true,
    'extensions.autoCheckUpdates': false,
    'json.schemaDownload.enable': false,
    'remote.autoForwardPorts': false,
    'telemetry.telemetryLevel': 'off',
  };
  writeFileSync(join(userData, 'User/settings.json'), JSON.stringify({ ...quiet, ...settings }, null, 2));
}

/** A clean VS Code on 127.0.0.1, with no settings, secrets or extensions but those given. */
export async function startVsCodeServer(options: ServerOptions): Promise<VsCodeServer> {
  const entry = await installServer();
  const home = scratchFolder('vscode');
  const userData = join(home, 'data');
  writeUserSettings(userData, options.settings);
  const config = join(home, 'config.yaml');
  writeFileSync(
    config,
    options.password ? `auth: password\npassword: "${options.password}"\n` : 'auth: none\n',
  );
  const env = { ...process.env, EXTENSIONS_GALLERY: '{}', XDG_DATA_HOME: home, XDG_STATE_HOME: home };
  const common = [entry, '--config', config, '--user-data-dir', userData, '--extensions-dir', `${home}/ext`];
  const install = async (vsix: string): Promise<void> => {
    await run(process.execPath, [...common, '--install-extension', vsix], { env });
  };
  if (options.vsix) await install(options.vsix);

  const port = await freePort();
  const flags = [
    ...['--bind-addr', `127.0.0.1:${port}`, '--disable-telemetry', '--disable-update-check'],
    ...(options.workspaceTrust ? [] : ['--disable-workspace-trust']),
    ...(options.testDriver ? ['--vscode-option', 'enable-smoke-test-driver'] : []),
  ];
  const service = startService(process.execPath, [...common, ...flags], { env });
  await eventually(() => fetch(`http://127.0.0.1:${port}/healthz`), 60_000).catch((cause: unknown) => {
    throw new Error(`VS Code did not start.\n${service.output()}`, { cause });
  });
  return {
    port,
    userData,
    urlOf(folder, paths = {}) {
      const payload = Object.entries(paths).map(([name, path]) => [
        name,
        `vscode-remote://127.0.0.1:${port}${path}`,
      ]);
      const extra = payload.length > 0 ? `&payload=${encodeURIComponent(JSON.stringify(payload))}` : '';
      return `http://127.0.0.1:${port}/?folder=${encodeURIComponent(folder)}${extra}`;
    },
    install,
    stop: () => service.kill(),
  };
}
