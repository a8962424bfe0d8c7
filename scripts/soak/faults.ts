import type { ChildProcess } from 'node:child_process';
import { connect, type Message } from 'amqplib';
import type { RunningBroker } from '../rabbitmq/types';
import { nodeName } from '../rabbitmq/local-node';
import type { Proxy } from '../support/proxy';

/** What a fault can reach while an action runs. */
export interface Scene {
  nodes: [RunningBroker, ...RunningBroker[]];
  source: { queue: string; proxy: Proxy };
  target: { queue: string; proxy: Proxy };
  worker: ChildProcess;
  /** Resolves when the action has ended, one way or another. */
  ended: Promise<unknown>;
  /** Adds numbered messages to the source. */
  publishMore(count: number): Promise<void>;
  /** Records a message that a competing consumer has taken. */
  consumed(message: Message): void;
}

/** Strikes, waits for the action to end, and puts things right again. */
export type Fault = (scene: Scene) => void | Promise<void>;

async function stall(proxy: Proxy, ended: Promise<unknown>): Promise<void> {
  proxy.stall();
  await ended;
  proxy.cut();
}

async function compete({ nodes: [{ ports }], source, ended, ...scene }: Scene): Promise<void> {
  const connection = await connect(`amqp://127.0.0.1:${ports.amqp}`, { noDelay: true });
  const channel = await connection.createChannel();
  await channel.prefetch(20);
  const { consumerTag } = await channel.consume(source.queue, (message) => {
    if (!message) return;
    scene.consumed(message);
    channel.ack(message);
  });
  await Promise.all([scene.publishMore(500), ended]);
  await channel.cancel(consumerTag);
  await channel.close();
  await connection.close();
}

/** rabbitmqctl takes a second, in which the action would end if it were not held up. */
function control({ nodes: [node], source, target }: Scene, ...args: string[]): Promise<string> {
  return source.proxy.holdDuring(() => target.proxy.holdDuring(() => node.rabbitmqctl(...args)));
}

async function stopLeader(scene: Scene): Promise<void> {
  const { nodes, source, ended } = scene;
  const queues = (await control(scene, 'list_queues', 'name', 'leader')).split('\n');
  const leader = nodes.find((_, index) => queues.includes(`${source.queue}\t${nodeName(index)}`));
  if (!leader) throw new Error(`${source.queue} has no leader: ${queues.join(', ')}`);
  await leader.kill();
  await ended;
  await leader.start();
}

export const faults = {
  'cut the source link': ({ source }) => source.proxy.cut(),
  'cut the target link': ({ target }) => target.proxy.cut(),
  'cut both links': ({ source, target }) => [source, target].forEach(({ proxy }) => proxy.cut()),
  'stall the source link': ({ source, ended }) => stall(source.proxy, ended),
  'stall the target link': ({ target, ended }) => stall(target.proxy, ended),
  'kill the process': ({ worker }) => void worker.kill('SIGKILL'),
  'compete for the queue': compete,
  async 'raise a memory alarm'(scene) {
    await control(scene, 'set_vm_memory_high_watermark', '0.000001');
    await scene.ended;
    await control(scene, 'set_vm_memory_high_watermark', '0.6');
  },
  async 'restart the broker'(scene) {
    await control(scene, 'stop_app');
    await scene.ended;
    await control(scene, 'start_app');
  },
  async 'kill the broker'({ nodes: [node], ended }) {
    await node.kill();
    await ended;
    await node.start();
  },
  'stop the leader': stopLeader,
} satisfies Record<string, Fault>;

export type FaultName = keyof typeof faults;

export const clusterFault: FaultName = 'stop the leader';
