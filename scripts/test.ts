import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chosenReleases, prepareRelease } from './rabbitmq';
import { build } from './support/bundles';
import { root } from './support/places';
import { main } from './support/processes';

// `npm test` runs every stage. `npm test -- broker --grep quorum` runs one, and passes the rest to mocha.

const stageNames = ['lint', 'unit', 'broker', 'faults', 'editor', 'journeys'];
const args = process.argv.slice(2);
const named = args.filter((arg) => stageNames.includes(arg));
const mochaArgs = args.filter((arg) => !stageNames.includes(arg));
const failed: string[] = [];
const skipped: string[] = [];

async function stage(title: string, command: string[], env: NodeJS.ProcessEnv = {}): Promise<void> {
  console.log(`\n=== ${title}`);
  const child = spawn(process.execPath, command, {
    cwd: root,
    stdio: 'inherit',
    env: { ...process.env, ...env },
  });
  const stop = (): boolean => child.kill();
  process.on('exit', stop);
  const [code] = (await once(child, 'exit')) as [number | null];
  process.off('exit', stop);
  if (code !== 0) failed.push(title);
}

function mocha(folder: string, hooks?: string): string[] {
  const setup = ['tsx/cjs', ...(hooks ? [`test/support/${hooks}.ts`] : [])].flatMap((file) => [
    '--require',
    file,
  ]);
  const strict = ['--forbid-only', '--fail-zero', '--exit', '--timeout', '120000'];
  return ['node_modules/mocha/bin/mocha.js', ...setup, ...strict, `test/${folder}/*.test.ts`, ...mochaArgs];
}

async function brokerStages(): Promise<void> {
  for (const [index, release] of chosenReleases().entries()) {
    try {
      await prepareRelease(release);
    } catch (error) {
      // The other stages need the first, too.
      if (index === 0) throw error;
      console.log(`\n=== SKIPPED: RabbitMQ ${release} could not be installed.\n${String(error)}`);
      skipped.push(`RabbitMQ ${release}`);
      continue;
    }
    if (wanted('broker'))
      await stage(`broker tests on RabbitMQ ${release}`, mocha('broker', 'broker-hooks'), {
        RABBITMQ_RELEASES: release,
      });
    if (wanted('faults'))
      await stage(`faults on RabbitMQ ${release}`, mocha('faults'), { RABBITMQ_RELEASES: release });
  }
}

const wanted = (name: string): boolean => named.length === 0 || named.includes(name);

main(async () => {
  await build();
  if (wanted('lint')) {
    await stage('format', ['node_modules/prettier/bin/prettier.cjs', '--check', '.']);
    await stage('types', ['node_modules/typescript/bin/tsc']);
    await stage('lint', ['node_modules/eslint/bin/eslint.js', '--max-warnings=0']);
    await stage('unused code', ['node_modules/knip/bin/knip.js']);
  }
  if (wanted('unit')) await stage('unit tests', mocha('unit'));
  if (wanted('broker') || wanted('faults')) await brokerStages();
  if (wanted('editor'))
    await stage('extension-host tests', ['--import', 'tsx', 'scripts/vscode/host-tests.ts']);
  if (wanted('journeys')) await stage('journeys', mocha('journeys', 'journey-hooks'));

  if (skipped.length > 0) console.log(`\nSkipped: ${skipped.join(', ')}.`);
  if (failed.length > 0) throw new Error(`\nFailed: ${failed.join(', ')}.`);
  console.log('\nEvery stage passed.');
});
