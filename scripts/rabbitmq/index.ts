import { spawnSync } from 'node:child_process';
import { install } from './installation';
import { startLocalNodes } from './local-node';
import { releases, type BrokerOptions, type Release, type RunningBroker } from './types';

export function dockerRuns(): boolean {
  return spawnSync('docker', ['info'], { stdio: 'ignore', timeout: 10_000 }).status === 0;
}

/** The releases named in `RABBITMQ_RELEASES`, or 3.10. */
export function chosenReleases(): [Release, ...Release[]] {
  const [first = '3.10', ...others] = process.env.RABBITMQ_RELEASES?.split(',') ?? [];
  const check = (name: string): Release => {
    const release = releases.find((each) => each === name);
    if (!release) throw new Error(`RABBITMQ_RELEASES takes ${releases.join(', ')}; not "${name}".`);
    return release;
  };
  return [check(first), ...others.map(check)];
}

/** A broker that is killed forgets, or never recovers, queues that it has only just declared. */
export async function flushDefinitions(node: RunningBroker): Promise<void> {
  await node.rabbitmqctl('eval', 'catch mnesia:sync_log(), [dets:sync(Table) || Table <- dets:all()].');
}

export async function prepareRelease(release: Release): Promise<void> {
  if (!dockerRuns()) await install(release);
}

export async function startBroker(
  options: BrokerOptions = {},
  release: Release = chosenReleases()[0],
): Promise<RunningBroker> {
  if (dockerRuns()) return (await import('./container')).startContainer(release, options);
  const [node] = await startLocalNodes(release, 1, options);
  if (!node) throw new Error('RabbitMQ did not start.');
  return node;
}
