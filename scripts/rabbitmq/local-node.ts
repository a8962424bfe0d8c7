import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchFolder } from '../support/places';
import { run, startService, type Service } from '../support/processes';
import { freePort } from '../support/waiting';
import { choosePorts, configText, enabledPlugins, waitUntilReady } from './config';
import { install, type Installation } from './installation';
import type { BrokerOptions, Release, RunningBroker } from './types';

// RabbitMQ 3.8 has no setting of its own that keeps the distribution listener on loopback.
const erlangArguments = '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1}';

export const nodeName = (index: number): string => `node${index}@localhost`;

/** Private nodes that share nothing with the machine's own RabbitMQ. More than one form a cluster. */
export async function startLocalNodes(
  release: Release,
  count: number,
  options: BrokerOptions = {},
): Promise<RunningBroker[]> {
  const installation = await install(release);
  const home = scratchFolder('rabbitmq');
  const epmdPort = String(await freePort());
  // Left alone, Erlang would start a port mapper that outlives us.
  const epmd = startService(...installation('epmd', ['-address', '127.0.0.1', '-port', epmdPort], []));
  const start = (index: number): Promise<RunningBroker> =>
    startNode(installation, home, epmdPort, index, options, index ? undefined : epmd);
  // The first node makes the cookie that the others share.
  const first = await start(0);
  const others = await Promise.all(Array.from({ length: count - 1 }, (_, index) => start(index + 1)));
  for (const node of others) {
    await node.rabbitmqctl('stop_app');
    await node.rabbitmqctl('join_cluster', nodeName(0));
    await node.rabbitmqctl('start_app');
  }
  return [first, ...others];
}

async function startNode(
  installation: Installation,
  home: string,
  epmdPort: string,
  index: number,
  options: BrokerOptions,
  ownedEpmd: Service | undefined,
): Promise<RunningBroker> {
  const ports = await choosePorts();
  const file = (name: string): string => join(home, `${index}-${name}`);
  writeFileSync(file('rabbitmq.conf'), configText('127.0.0.1', ports, options));
  writeFileSync(file('plugins'), enabledPlugins(options));
  const env = {
    PATH: `${process.env.PATH ?? ''}${process.platform === 'linux' ? ':/usr/sbin' : ''}`,
    LANG: 'C.UTF-8',
    HOME: home,
    ERL_EPMD_ADDRESS: '127.0.0.1',
    ERL_EPMD_PORT: epmdPort,
    RABBITMQ_NODENAME: nodeName(index),
    RABBITMQ_CONFIG_FILE: file('rabbitmq.conf'),
    RABBITMQ_ENABLED_PLUGINS_FILE: file('plugins'),
    RABBITMQ_MNESIA_BASE: file('data'),
    RABBITMQ_LOG_BASE: file('log'),
    RABBITMQ_PID_FILE: file('pid'),
    RABBITMQ_DIST_PORT: String(await freePort()),
    RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS: erlangArguments,
    RABBITMQ_CTL_ERL_ARGS: erlangArguments,
  };
  const folders = [home, ...(options.certificateFolder ? [options.certificateFolder] : [])];
  let server: Service | undefined;
  const node: RunningBroker = {
    ports,
    rabbitmqctl: (...args) => run(...installation('rabbitmqctl', args, folders), { env, cwd: home }),
    kill: async () => server?.kill(),
    async start() {
      const started = startService(...installation('rabbitmq-server', [], folders), { env, cwd: home });
      server = started;
      await waitUntilReady(ports, options).catch((cause: unknown) => {
        throw new Error(`RabbitMQ did not start.\n${started.output()}`, { cause });
      });
    },
    async dispose() {
      await server?.kill();
      await ownedEpmd?.kill();
    },
  };
  await node.start();
  return node;
}
