import { faultsIn, mayFailElsewhere } from './checks';
import { Dice } from './dice';
import { gatherEvidence, type Evidence } from './evidence';
import type { Mover } from './product';
import type { Scenario } from './scenario';
import { Site, type Ports } from './site';
import { failFirst, setStage } from './staging';

export interface CaseResult {
  seed: number;
  steps: Evidence[];
  faults: string[];
}

/** Builds a scenario's virtual host, fails its messages, and checks each of its steps. */
export async function runCase(ports: Ports, scenario: Scenario, mover?: Mover): Promise<CaseResult> {
  const { seed, user, publications } = scenario;
  const dice = new Dice(`running ${seed}`);
  const result: CaseResult = { seed, steps: [], faults: [] };
  await Site.use(ports, scenario, async (site) => {
    let before = await failFirst(site, publications, dice);
    for (const step of scenario.steps) {
      const stage = await setStage(site, dice);
      if (!stage) return;
      const evidence = await gatherEvidence(site, { step, user, stage, before }, dice, mover);
      result.steps.push(evidence);
      result.faults.push(...faultsIn(evidence));
      // A failure that may have gone astray, or that the plan could not follow, is no measure for the next one.
      before = mayFailElsewhere(evidence) || evidence.plan.target?.unknown ? [] : evidence.after;
    }
  }).catch((error: unknown) => result.faults.push(`could not be run: ${String(error)}`));
  return result;
}
