import { parseArgs } from 'node:util';
import { chosenReleases, prepareRelease } from './rabbitmq';
import { soakFaults } from './soak/fault-runs';
import { explainCase, soakModel } from './soak/model';
import { main } from './support/processes';

// `npm run soak -- --faults 1002 --cases 1000 --seed 1` shares its runs among the releases in RABBITMQ_RELEASES:
// actions that are struck by a fault, then actions in random virtual hosts. `--only faults` and `--only model` run
// one of the two parts. `--case 17` runs the virtual host of that seed on each release, and prints all about it.

main(async () => {
  const { values } = parseArgs({
    options: {
      faults: { type: 'string', default: '1002' },
      cases: { type: 'string', default: '1000' },
      seed: { type: 'string', default: '1' },
      only: { type: 'string' },
      case: { type: 'string' },
    },
  });
  const { only } = values;
  if (only !== undefined && only !== 'faults' && only !== 'model')
    throw new Error(`--only takes faults or model; not "${only}".`);
  const number = (name: 'faults' | 'cases' | 'seed' | 'case'): number => {
    if (!/^\d+$/.test(values[name] ?? '')) throw new Error(`--${name} takes a whole number.`);
    return Number(values[name]);
  };
  const [faults, cases, seed] = [number('faults'), number('cases'), number('seed')];
  process.env.RABBITMQ_RELEASES ??= '3.10,4.0,newest';
  const releases = chosenReleases();
  // One at a time: installers share a lock.
  for (const release of releases) await prepareRelease(release);
  const failed =
    values.case === undefined
      ? [
          ...(only === 'model' ? [] : await soakFaults(releases, faults, seed)),
          ...(only === 'faults' ? [] : await soakModel(releases, cases, seed)),
        ]
      : await explainCase(releases, number('case'));
  if (failed.length > 0) throw new Error(`Failed: ${failed.join('; ')}.`);
});
