import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { cache } from '../support/places';
import { npm } from '../support/processes';
import { ensureSystemPackages } from '../support/system-packages';

const version = '4.139.1';

/** Installs code-server, which is VS Code with a browser for a window, and returns its entry file. */
export async function installServer(): Promise<string> {
  const folder = join(cache, `code-server-${version}`);
  const server = join(folder, 'node_modules/code-server');
  const stamp = join(folder, '.complete');
  if (!existsSync(stamp)) {
    if (process.platform === 'linux') {
      await ensureSystemPackages(
        ['libkrb5-dev', 'g++', 'make', 'python3', 'pkg-config'],
        'Building the VS Code server needs apt. Use a Debian or Ubuntu machine or container.',
      );
    }
    console.log(`Installing the VS Code server into ${folder} (a few minutes, once)…`);
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "private": true }');
    const env = buildEnvironment();
    await npm(['install', '--ignore-scripts', `code-server@${version}`], { cwd: folder, env });
    await npm(['rebuild', 'argon2'], { cwd: folder, env });
    for (const part of ['lib/vscode', 'lib/vscode/extensions']) {
      await npm(['install', '--omit=dev'], { cwd: join(server, part), env });
    }
    writeFileSync(stamp, '');
  }
  return join(server, 'out/node/entry.js');
}

/** Native modules must be built against the Node that runs the server, and for that project, not ours. */
function buildEnvironment(): NodeJS.ProcessEnv {
  const prefix = join(dirname(process.execPath), '..');
  // npm's copy of Node keeps its headers in a package for the platform.
  const packages = join(prefix, 'node_modules');
  const places = [
    prefix,
    ...(existsSync(packages) ? readdirSync(packages) : []).map((name) => join(packages, name)),
  ];
  const headers = places.find((place) => existsSync(join(place, 'include/node')));
  const inherited = Object.entries(process.env).filter(([name]) => name !== 'npm_config_local_prefix');
  return {
    ...Object.fromEntries(inherited),
    npm_config_nodedir: headers,
    // conda-forge's Node keeps libuv's headers beside its own, where node-gyp does not look.
    CPATH: [join(prefix, 'include'), process.env['CPATH']].filter(Boolean).join(delimiter),
  };
}
