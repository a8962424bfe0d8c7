import assert from 'node:assert/strict';
import pLimit from 'p-limit';
import { runCase } from '../../scripts/soak/model/case';
import { coverageOf, gapsIn } from '../../scripts/soak/model/coverage';
import type { Mover } from '../../scripts/soak/model/product';
import { mayBeCapped } from '../../scripts/soak/model/random-host';
import { everything, scenarioOf, type Scenario, type Step } from '../../scripts/soak/model/scenario';
import { rabbit } from '../support/broker-hooks';
import { moveRegardless, replayByBcc } from '../support/naive-movers';

// `npm run soak` runs a thousand such cases, and `npm run soak -- --case 17` tells all about one.

const seeds = Array.from({ length: 25 }, (_, index) => index + 1);

/** Gives the generated hosts another action, until the faulty mover is caught in one. The product must pass there. */
async function assertCaught(
  mover: Mover,
  fault: RegExp,
  actionIn: (scenario: Scenario) => Pick<Step, 'action' | 'target'> | undefined,
) {
  const user = { tags: 'management', hasManagementUrl: true, permissions: everything };
  for (const generated of seeds.map(scenarioOf)) {
    const action = actionIn(generated);
    if (!action) continue;
    const scenario: Scenario = {
      ...generated,
      user,
      steps: [{ ...action, selection: 'all', acceptLoss: false }],
    };
    const { faults } = await runCase(rabbit.ports, scenario, mover);
    if (faults.some((each) => fault.test(each)))
      return assert.deepEqual((await runCase(rabbit.ports, scenario)).faults, []);
  }
  assert.fail(`No case showed ${fault}.`);
}

describe('in random virtual hosts', () => {
  it('the broker does what the plan said, and most messages are delivered', async () => {
    const results = await pLimit(4).map(seeds, (seed) => runCase(rabbit.ports, scenarioOf(seed)));
    assert.deepEqual(
      results.flatMap(({ seed, faults }) => faults.map((fault) => `case ${seed}: ${fault}`)),
      [],
    );
    assert.deepEqual(gapsIn(coverageOf(results.flatMap(({ steps }) => steps))), []);
  });

  it('a replay that always uses BCC is caught', () =>
    assertCaught(replayByBcc, /^failed again elsewhere than at first/, () => ({
      action: 'replay',
      target: { kind: 'origin', through: 'queue', keepFailureHeaders: false },
    })));

  it('a move that ignores a length limit is caught', () =>
    assertCaught(moveRegardless, /^pushed out: bystander/, ({ host }) => {
      const capped = host.queues.find(({ name }) => mayBeCapped(host, name));
      return capped && { action: 'move', target: { kind: 'queue', queue: capped.name } };
    }));
});
