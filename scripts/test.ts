import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chosenReleases, prepareRelease } from './rabbitmq';
import type { Release } from './rabbitmq/types';
import { build } from './support/bundles';
import { installFrameworks } from './support/frameworks';
import { root } from './support/places';
import { findProgram, main } from './support/processes';
import { ensureSystemPackages } from './support/system-packages';
import { launchBrowser } from './vscode/browser';
import { installServer } from './vscode/installation';
import { hasDisplay } from './vscode/server';

// `npm test` leaves out the slowest tests, and `npm test -- --all` runs them too.
// `npm test -- broker --grep quorum` runs one whole stage, and passes the rest to mocha.
// `--watch` runs the unit tests after each change.

const stageNames = ['lint', 'unit', 'broker', 'faults', 'frameworks', 'editor', 'journeys'];
const args = process.argv.slice(2);
const named = args.filter((arg) => stageNames.includes(arg));
const mochaArgs = args.filter((arg) => !stageNames.includes(arg) && arg !== '--watch' && arg !== '--all');
const isThorough = args.includes('--all') || named.length > 0;
/** The files of each stage that a plain `npm test` runs. */
const quickFiles: Partial<Record<string, string>> = {
  broker: '!(verify|random-hosts|tokens|tunnel|tls)',
  journeys: '@(main-job|queue-page|recovery)',
};
const failed: string[] = [];
const skipped: string[] = [];

/** Two stages run at a time, so each one's output is printed when it has ended. */
async function stage(title: string, command: string[], env: NodeJS.ProcessEnv = {}): Promise<void> {
  console.log(`Running ${title}…`);
  const start = Date.now();
  const child = spawn(process.execPath, command, {
    cwd: root,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: { ...process.env, ...env },
  });
  let output = '';
  for (const stream of [child.stdout, child.stderr])
    stream.setEncoding('utf8').on('data', (text: string) => (output += text));
  const stop = (): boolean => child.kill();
  process.on('exit', stop);
  const [code] = (await once(child, 'close')) as [number | null];
  process.off('exit', stop);
  console.log(
    `\n=== ${title}: ${code === 0 ? 'passed' : 'FAILED'} in ${Math.round((Date.now() - start) / 1000)} s\n${output.trimEnd()}\n`,
  );
  if (code !== 0) failed.push(title);
}

function mocha(folder: string, hooks?: string): string[] {
  const files = (isThorough ? undefined : quickFiles[folder]) ?? '*';
  const setup = ['tsx/cjs', ...(hooks ? [`test/support/${hooks}.ts`] : [])].flatMap((file) => [
    '--require',
    file,
  ]);
  const strict = ['--forbid-only', '--fail-zero', '--exit', '--timeout', '120000'];
  return [
    'node_modules/mocha/bin/mocha.js',
    ...setup,
    ...strict,
    `test/${folder}/${files}.test.ts`,
    ...mochaArgs,
  ];
}

/** Each run is a new process. Mocha's own watch keeps stale modules after a run that failed to load. */
async function watchUnitTests(): Promise<void> {
  if (named.some((name) => name !== 'unit')) throw new Error('Only the unit tests can be watched.');
  const watched = ['src', 'test', 'docs', 'package.json'].flatMap((path) => ['--include', path]);
  const command = [require.resolve('tsx/cli'), 'watch', ...watched, ...mocha('unit')];
  const reporter = mochaArgs.some((arg) => /^(-R|--reporter)(=|$)/.test(arg)) ? [] : ['--reporter', 'dot'];
  const child = spawn(process.execPath, [...command, ...reporter], { cwd: root, stdio: 'inherit' });
  process.on('exit', () => child.kill());
  await once(child, 'close');
}

const wanted = (name: string): boolean =>
  named.length === 0 ? isThorough || name !== 'frameworks' : named.includes(name);

/** Celery and Symfony come from apt. Without it their stage is skipped, unless it was asked for by name. */
const runsFrameworks = named.includes('frameworks') || (wanted('frameworks') && !!findProgram('apt-get'));

/** Installs one thing at a time, before any stage runs. Returns the brokers that can be had. */
async function install(): Promise<Release[]> {
  const available: Release[] = [];
  const needsBroker = ['broker', 'faults', 'frameworks', 'editor', 'journeys'].some(wanted);
  for (const release of needsBroker ? chosenReleases() : []) {
    try {
      await prepareRelease(release);
      available.push(release);
    } catch (error) {
      // The editor's stages need the first, too.
      if (available.length === 0) throw error;
      console.log(`\n=== SKIPPED: RabbitMQ ${release} could not be installed.\n${String(error)}`);
      skipped.push(`RabbitMQ ${release}`);
    }
  }
  if (['broker', 'journeys'].some(wanted) && !findProgram('ssh'))
    await ensureSystemPackages(['openssh-client'], 'The tests need the ssh command. Install OpenSSH.');
  if (runsFrameworks) await installFrameworks();
  else if (wanted('frameworks')) skipped.push('frameworks, which needs apt');
  if (wanted('journeys') || (wanted('editor') && !hasDisplay())) {
    await installServer();
    await (await launchBrowser()).close();
  }
  return available;
}

async function brokerStages(releases: Release[]): Promise<void> {
  for (const release of releases) {
    const env = { RABBITMQ_RELEASES: release };
    // The main tests use streams and other features that 3.8 lacks.
    const isOldest = release === '3.8';
    const folder = isOldest ? 'oldest-broker' : 'broker';
    if (wanted('broker'))
      await stage(`broker tests on RabbitMQ ${release}`, mocha(folder, 'broker-hooks'), env);
    if (wanted('faults') && !isOldest) await stage(`faults on RabbitMQ ${release}`, mocha('faults'), env);
    if (runsFrameworks && release === releases[0])
      await stage(`frameworks on RabbitMQ ${release}`, mocha('frameworks', 'broker-hooks'), env);
  }
}

async function otherStages(): Promise<void> {
  if (wanted('lint')) {
    await stage('format', ['node_modules/prettier/bin/prettier.cjs', '--check', '.']);
    await stage('types', ['node_modules/typescript/bin/tsc']);
    await stage('lint', ['node_modules/eslint/bin/eslint.js', '--max-warnings=0']);
    await stage('imports', ['node_modules/dependency-cruiser/bin/dependency-cruiser.mjs', 'src']);
    await stage('unused code', ['node_modules/knip/bin/knip.js']);
  }
  if (wanted('unit')) await stage('unit tests', mocha('unit'));
  if (wanted('editor'))
    await stage('extension-host tests', ['--import', 'tsx', 'scripts/vscode/host-tests.ts']);
  if (wanted('journeys')) await stage('journeys', mocha('journeys', 'journey-hooks'));
}

main(async () => {
  if (args.includes('--watch')) return watchUnitTests();
  // The other stages read the sources.
  if (['broker', 'frameworks', 'editor', 'journeys'].some(wanted)) await build();
  await Promise.all([brokerStages(await install()), otherStages()]);
  if (skipped.length > 0) console.log(`Skipped: ${skipped.join(', ')}.`);
  if (failed.length > 0) throw new Error(`Failed: ${failed.join(', ')}.`);
  console.log(isThorough ? 'Every stage passed.' : 'Passed. `npm test -- --all` adds the slowest tests.');
});
