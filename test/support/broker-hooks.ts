import { startBroker } from '../../scripts/rabbitmq';
import type { RunningBroker } from '../../scripts/rabbitmq/types';
import { scratchFolder } from '../../scripts/support/places';
import { exitOnInterrupt } from '../../scripts/support/processes';
import { Rabbit } from './rabbit';

/** The broker that a mocha run shares. Tests keep apart by giving everything a unique name. */
export let node: RunningBroker;
export let rabbit: Rabbit;

export const maxMessageSize = 2 * 2 ** 20;

export const mochaHooks = {
  async beforeAll(this: Mocha.Context) {
    this.timeout(600_000);
    exitOnInterrupt();
    process.env.XDG_STATE_HOME = scratchFolder('state');
    node = await startBroker({
      config: [`max_message_size = ${maxMessageSize}`, 'collect_statistics_interval = 500'],
    });
    rabbit = await Rabbit.connect(node.ports);
    console.log(`  RabbitMQ ${rabbit.version}`);
  },
  async afterAll() {
    await rabbit.close();
    await node.dispose();
  },
};
