import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from './places';
import { run } from './processes';

export async function build(): Promise<void> {
  await run(process.execPath, ['esbuild.js'], { cwd: root, stdio: 'inherit' });
}

/** Packs what `build` has made, and returns the path of the `.vsix`. */
export async function packageExtension(folder = root): Promise<string> {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as {
    name: string;
    version: string;
  };
  const path = join(folder, `${name}-${version}.vsix`);
  // Without a repository in the manifest, the README's relative links have nothing to be rewritten to.
  const flags = [
    '--no-dependencies',
    '--allow-missing-repository',
    '--no-rewrite-relative-links',
    '--out',
    path,
  ];
  await run(process.execPath, [require.resolve('@vscode/vsce/vsce'), 'package', ...flags], { cwd: root });
  return path;
}
