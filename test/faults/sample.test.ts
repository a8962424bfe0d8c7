import assert from 'node:assert/strict';
import { chosenReleases, dockerRuns, startBroker } from '../../scripts/rabbitmq';
import { startLocalNodes } from '../../scripts/rabbitmq/local-node';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { clusterFault, faults, type FaultName } from '../../scripts/soak/faults';
import { faultIn, planTrials, runTrial, wasStopped, type Result } from '../../scripts/soak/trial';
import { exitOnInterrupt } from '../../scripts/support/processes';

// One of each fault. `npm run soak` runs hundreds.

exitOnInterrupt();
const names = Object.keys(faults) as FaultName[];
const trialOf = async (name: FaultName) => (await planTrials(names, 7))[names.indexOf(name)]!;

describe('faults', () => {
  let node: RunningBroker;
  before(async () => (node = await startBroker()));
  after(() => node.dispose());

  for (const name of names.filter((each) => each !== clusterFault)) {
    it(`lose nothing: ${name}`, async () => {
      const result = await runTrial([node], { ...(await trialOf(name)), point: 0.2 });
      assert.equal(faultIn(result), undefined);
      // A fault that the action did not even notice would prove nothing.
      if (name !== 'compete for the queue') assert.ok(wasStopped(result), JSON.stringify(result));
    });
  }

  it('are caught when the ack comes before the confirm', async () => {
    const trial = {
      fault: 'cut the target link',
      action: 'move',
      type: 'classic',
      management: true,
      point: 0.1,
    } as const;
    assert.match(faultIn(await runTrial([node], trial, true)) ?? 'nothing', /^\d+ lost$/);
  });
});

describe('a worker that reports nothing', () => {
  const killed: Result = {
    ...{ fault: 'kill the process', action: 'move', type: 'classic', management: true, point: 0.2 },
    ...{ lost: 0, altered: 0, duplicates: 0, arrived: 600, left: 2400 },
    ...{ counts: undefined, exit: 'SIGKILL', reachedPoint: true },
  };

  it('passes if it was killed on purpose during its action', () => {
    assert.deepEqual([faultIn(killed), wasStopped(killed)], [undefined, true]);
  });

  const unexcused: Record<string, Partial<Result>> = {
    'died of another fault': { fault: 'cut the source link' },
    'crashed before it could be killed': { exit: 1 },
    'never came to the point of the fault': { reachedPoint: false },
  };
  for (const [how, change] of Object.entries(unexcused)) {
    it(`is caught if it ${how}`, () => {
      assert.match(faultIn({ ...killed, ...change }) ?? 'ok', /reported nothing/);
      assert.equal(wasStopped({ ...killed, ...change }), false);
    });
  }

  it('does not count as stopped if its work was done', () => {
    assert.equal(wasStopped({ ...killed, arrived: 3000, left: 0 }), false);
  });
});

describe('a cluster of three', () => {
  it('loses nothing when the leader stops during a move', async function () {
    // The cluster is made of local nodes only.
    if (dockerRuns()) this.skip();
    this.timeout(300_000);
    const [first, ...others] = await startLocalNodes(chosenReleases()[0], 3);
    const result = await runTrial([first!, ...others], await trialOf(clusterFault));
    assert.equal(faultIn(result), undefined);
  });
});
