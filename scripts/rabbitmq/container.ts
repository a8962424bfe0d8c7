import { GenericContainer } from 'testcontainers';
import { run } from '../support/processes';
import { choosePorts, configText, enabledPlugins, waitUntilReady } from './config';
import type { BrokerOptions, Release, RunningBroker } from './types';

const images: Record<Release, string> = {
  '3.8': 'rabbitmq:3.8-management',
  '3.10': 'rabbitmq:3.10-management',
  '4.0': 'rabbitmq:4.0-management',
  newest: 'rabbitmq:4-management',
};

/** testcontainers publishes ports on every interface unless its bindings are replaced. */
class LoopbackContainer extends GenericContainer {
  withLoopbackPorts(ports: number[]): this {
    this.withExposedPorts(...ports.map((port) => ({ container: port, host: port })));
    this.hostConfig.PortBindings = Object.fromEntries(
      ports.map((port) => [`${port}/tcp`, [{ HostIp: '127.0.0.1', HostPort: String(port) }]]),
    );
    return this;
  }
}

export async function startContainer(release: Release, options: BrokerOptions): Promise<RunningBroker> {
  const ports = await choosePorts();
  const folder = options.certificateFolder;
  const config = configText('0.0.0.0', ports, { ...options, certificateFolder: folder && '/certificates' });
  const container = await new LoopbackContainer(images[release])
    .withLoopbackPorts([ports.amqp, ports.management, ...(folder ? [ports.amqps, ports.managementTls] : [])])
    .withCopyContentToContainer([
      { content: config, target: '/etc/rabbitmq/conf.d/90-test.conf' },
      { content: enabledPlugins(options), target: '/etc/rabbitmq/enabled_plugins' },
    ])
    .withCopyDirectoriesToContainer(folder ? [{ source: folder, target: '/certificates', mode: 0o755 }] : [])
    .withStartupTimeout(120_000)
    .start();
  await waitUntilReady(ports, options);
  const id = container.getId();
  return {
    ports,
    rabbitmqctl: (...args) => run('docker', ['exec', id, 'rabbitmqctl', ...args]),
    kill: async () => void (await run('docker', ['kill', id])),
    async start() {
      await run('docker', ['start', id]);
      await waitUntilReady(ports, options);
    },
    dispose: async () => void (await container.stop()),
  };
}
