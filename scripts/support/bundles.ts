import { join } from 'node:path';
import { writePackageContents } from '../store/contents';
import { readManifest, type Listing } from '../store/manifest';
import { root, scratchFolder } from './places';
import { run } from './processes';

export async function build(): Promise<void> {
  await run(process.execPath, ['esbuild.js'], { cwd: root, stdio: 'inherit' });
}

/** Packs what `build` has made, and returns the path of the `.vsix`. */
export async function packageExtension(folder = root, listing: Listing = {}): Promise<string> {
  const { name, version } = readManifest();
  const path = join(folder, `${name}-${version}.vsix`);
  const contents = scratchFolder('package');
  writePackageContents(contents, listing);
  // vsce's own check of links stays on: without a repository, it refuses a relative one that was left in.
  const flags = ['--no-dependencies', '--allow-missing-repository', '--out', path];
  await run(process.execPath, [require.resolve('@vscode/vsce/vsce'), 'package', ...flags], { cwd: contents });
  return path;
}
