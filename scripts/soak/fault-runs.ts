import { startBroker } from '../rabbitmq';
import { install } from '../rabbitmq/installation';
import { startLocalNodes } from '../rabbitmq/local-node';
import type { Release } from '../rabbitmq/types';
import { clusterFault, faults, type FaultName } from './faults';
import { faultIn, planTrials, runTrial, wasStopped, type Result } from './trial';

/** Those that take seconds to recover from come less often. */
const weights: Partial<Record<FaultName, number>> = {
  'raise a memory alarm': 1,
  'restart the broker': 1,
  'kill the broker': 1,
  [clusterFault]: 1,
};

function report(results: Result[]): void {
  const rows = [...Object.keys(faults), 'all'].map((fault) => {
    const own = results.filter((result) => fault === 'all' || result.fault === fault);
    const sum = (name: 'lost' | 'altered'): number => own.reduce((total, result) => total + result[name], 0);
    return {
      fault,
      runs: own.length,
      'action stopped': own.filter(wasStopped).length,
      lost: sum('lost'),
      altered: sum('altered'),
      'most duplicates': Math.max(0, ...own.map(({ duplicates }) => duplicates)),
    };
  });
  console.table(rows);
  const actions = [...new Set(results.map(({ action }) => action))];
  console.log(
    actions.map((name) => `${name}: ${results.filter(({ action }) => action === name).length}`).join(', '),
  );
}

/** Shares the faults among the releases, and resolves to what went wrong. */
export async function soakFaults(releases: Release[], count: number, seed: number): Promise<string[]> {
  // The cluster needs these even where Docker runs. One at a time: installers share a lock.
  for (const release of releases) await install(release);
  const cycle = (Object.keys(faults) as FaultName[]).flatMap((name) =>
    Array.from({ length: weights[name] ?? 8 }, () => name),
  );
  const results: Result[] = [];
  const soak = async (release: Release, index: number): Promise<void> => {
    const names = Array.from(
      { length: Math.ceil(count / releases.length) },
      (_, at) => cycle[(at * 7) % cycle.length] ?? clusterFault,
    );
    const trials = await planTrials(names, seed + index);
    for (const clustered of [false, true]) {
      const own = trials.filter(({ fault }) => (fault === clusterFault) === clustered);
      const [first, ...others] =
        own.length === 0
          ? []
          : clustered
            ? await startLocalNodes(release, 3)
            : [await startBroker({}, release)];
      if (!first) continue;
      for (const trial of own) {
        const result = await runTrial([first, ...others], trial);
        results.push(result);
        console.log(
          `${results.length}. ${release}, ${trial.type}, ${trial.action}, ${trial.fault} at ${trial.point}: ${faultIn(result) ?? 'ok'}`,
        );
      }
      for (const node of [...others, first]) await node.dispose();
    }
  };
  await Promise.all(releases.map(soak));
  report(results);
  const failures = results.filter(faultIn).length;
  return failures > 0 ? [`${failures} of ${results.length} runs with a fault`] : [];
}
