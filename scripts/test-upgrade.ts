import { build } from './support/bundles';
import { root } from './support/places';
import { main, run } from './support/processes';

// Not a stage of `npm test`, since it builds an earlier release from git history, which a shallow clone lacks.

main(async () => {
  await build();
  const flags = ['--require', 'tsx/cjs', '--forbid-only', '--fail-zero', '--exit', '--timeout', '120000'];
  const mocha = ['node_modules/mocha/bin/mocha.js', ...flags, 'test/upgrade/*.test.ts'];
  await run(process.execPath, [...mocha, ...process.argv.slice(2)], { cwd: root, stdio: 'inherit' });
});
