import { inspect } from 'node:util';
import pLimit from 'p-limit';
import { startBroker } from '../../rabbitmq';
import type { Release } from '../../rabbitmq/types';
import { runCase, type CaseResult } from './case';
import { coverageOf, gapsIn } from './coverage';
import { scenarioOf } from './scenario';
import { deathsOf } from './staging';
import type { Found } from './watch';

/** A case spends much of its time waiting for TTLs and statistics. */
const casesAtOnce = 3;

async function runOn(release: Release, seeds: number[]): Promise<CaseResult[]> {
  const node = await startBroker({ config: ['collect_statistics_interval = 500'] }, release);
  const results = await pLimit(casesAtOnce).map(seeds, async (seed) => {
    const result = await runCase(node.ports, scenarioOf(seed));
    const actions = result.steps.map(({ step }) => step.action).join(' and ');
    console.log(`Case ${seed}, ${release}, ${actions}: ${result.faults.join('\n  ') || 'ok'}`);
    return result;
  });
  await node.dispose();
  return results;
}

/** Shares the cases among the releases, and resolves to what went wrong. */
export async function soakModel(releases: Release[], cases: number, firstSeed: number): Promise<string[]> {
  const start = Date.now();
  const seeds = Array.from({ length: cases }, (_, index) => firstSeed + index);
  const share = (index: number): number[] => seeds.filter((seed) => seed % releases.length === index);
  const results = (await Promise.all(releases.map((release, index) => runOn(release, share(index))))).flat();
  const coverage = coverageOf(results.flatMap(({ steps }) => steps));
  for (const [name, count] of coverage) console.log(`${String(count).padStart(6)}  ${name}`);
  const failed = results.filter(({ faults }) => faults.length > 0).map(({ seed }) => seed);
  console.log(
    `${cases - failed.length} of ${cases} cases passed in ${Math.round((Date.now() - start) / 1000)} s.`,
  );
  return [
    ...(failed.length > 0 ? [`the cases ${failed.join(', ')}; see one with --case`] : []),
    ...gapsIn(coverage),
  ];
}

const brief = (found: Found): string => {
  const { exchange, routingKey } = found.message.fields;
  const deaths = deathsOf(found).map(({ queue, reason }) => `, ${reason} in ${queue}`);
  return `${found.id} in ${found.queue}, by "${exchange}" with "${routingKey}"${deaths.join('')}`;
};

/** Runs one case on each release, and prints all about it. */
export async function explainCase(releases: Release[], seed: number): Promise<string[]> {
  const show = (value: unknown): void =>
    console.log(inspect(value, { depth: null, breakLength: 160, compact: 6 }));
  const { host, user } = scenarioOf(seed);
  show({ host, user });
  const failed: string[] = [];
  for (const release of releases) {
    for (const { steps, faults } of await runOn(release, [seed])) {
      for (const { step, originals, selected, plan, outcome, sent, stayed, copies, before, after } of steps) {
        show({
          step,
          before,
          originals: originals.map(brief),
          selected,
          plan: plan.target,
          warnings: plan.warnings,
        });
        show({ outcome, sent, stayed: stayed.map(({ id }) => id), copies: copies.map(brief), after });
      }
      if (faults.length > 0) failed.push(`case ${seed} on ${release}`);
    }
  }
  return failed;
}
