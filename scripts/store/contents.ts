import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { root } from '../support/places';
import { rewriteLinks } from './links';
import { readManifest, type Listing } from './manifest';
import { commandTable, settingTable } from './tables';

const read = (path: string): string => readFileSync(join(root, path), 'utf8');

/** The Extensions view drops every relative link and picture, even of a file in the package. */
export function storePage(listing: Listing): string {
  const from = 'scripts/store/page.md';
  const { contributes } = readManifest();
  return rewriteLinks(read(from), { from, repository: listing.repository })
    .replace('<!-- commands -->', () => commandTable(contributes))
    .replace('<!-- settings -->', () => settingTable(contributes));
}

/** The Markdown preview follows links within the manual, but the rest of the repository is not in the package. */
function writeManual(folder: string, { repository }: Listing): void {
  const isReachable = (path: string): boolean => path.startsWith('docs/');
  for (const name of readdirSync(join(root, 'docs'), { recursive: true, encoding: 'utf8' })) {
    const from = posix.join('docs', ...name.split(sep));
    if (from.endsWith('.md'))
      writeFileSync(join(folder, from), rewriteLinks(read(from), { from, repository, isReachable }));
  }
}

/** Fills a folder for vsce, so that the checkout stays as it is. `.vscodeignore` chooses among these files. */
export function writePackageContents(folder: string, listing: Listing): void {
  for (const path of ['.vscodeignore', 'LICENSE', 'dist', 'docs', 'media'])
    cpSync(join(root, path), join(folder, path), { recursive: true });
  writeManual(folder, listing);
  const changelog = rewriteLinks(read('CHANGELOG.md'), {
    from: 'CHANGELOG.md',
    repository: listing.repository,
  });
  writeFileSync(join(folder, 'CHANGELOG.md'), changelog);
  writeFileSync(join(folder, 'README.md'), storePage(listing));
  writeFileSync(join(folder, 'package.json'), JSON.stringify(readManifest(listing), null, 2));
}
