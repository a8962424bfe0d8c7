import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { root, scratchFolder } from '../../scripts/support/places';
import { run } from '../../scripts/support/processes';

/** Builds a release by its own scripts, with the checkout's libraries, and returns the path of its `.vsix`. */
export async function packageRelease(version: string, commit: string): Promise<string> {
  const folder = scratchFolder('release');
  await run('git', ['archive', '--output', join(folder, 'source.tar'), commit], { cwd: root }).catch(
    (cause: unknown) => {
      throw new Error(`Version ${version} is commit ${commit}, which needs a clone with its history.`, {
        cause,
      });
    },
  );
  await run('tar', ['-xf', 'source.tar'], { cwd: folder });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  // Not by `npm run`, which would install that release's libraries through the link.
  await run(process.execPath, ['--import', 'tsx', 'scripts/package.ts'], { cwd: folder });
  return join(folder, `queue-inspector-${version}.vsix`);
}
