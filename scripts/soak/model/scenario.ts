import type { Target } from '../../../src/pipeline/target';
import { Dice } from './dice';
import { randomHeaders, randomHost, type Host } from './random-host';
import { bodyBytes } from './random-queues';

export interface User {
  /** Without a tag, the management API refuses the user. */
  tags: string;
  hasManagementUrl: boolean;
  permissions: { configure: string; write: string; read: string };
  topicPermission?: { exchange: string; write: string; read: string };
}

export interface Publication {
  id: string;
  exchange: string;
  key: string;
  headers: Record<string, unknown>;
  bytes: number;
  fails: boolean;
}

export interface Step {
  action: 'move' | 'copy' | 'replay' | 'park' | 'restore' | 'publish';
  /** `saved` messages are first acked into the history, and sent from there. */
  selection: 'all' | 'chosen' | 'saved';
  /** A restore has none but the queue that its messages were in. */
  target?: Target;
  acceptLoss: boolean;
  /** A queue that has a consumer meanwhile. */
  consumed?: string;
}

export interface Scenario {
  seed: number;
  host: Host;
  user: User;
  publications: Publication[];
  /** A later step takes up what failed again after the one before. */
  steps: Step[];
}

export const everything = { configure: '.*', write: '.*', read: '.*' };

function randomUser(dice: Dice, { exchanges }: Host): User {
  const notOurs = '^(?!queue-inspector)';
  const limited = dice.pick([
    { configure: notOurs, write: notOurs, read: notOurs },
    { configure: notOurs, write: notOurs, read: notOurs },
    { ...everything, configure: '^$' },
    { ...everything, write: '^(?!amq\\.default)' },
    { ...everything, write: '^(?!exchange-[01])' },
    { configure: '^$', write: '^amq\\.default$', read: '.*' },
    { configure: '^$', write: '^exchange-', read: '.*' },
  ]);
  const topic = exchanges.find(({ type }) => type === 'topic');
  return {
    tags: dice.chance(4) ? '' : dice.pick(['management', 'management', 'monitoring', 'administrator']),
    hasManagementUrl: dice.chance(85),
    permissions: dice.chance(35) ? limited : everything,
    topicPermission:
      topic && dice.chance(25)
        ? { exchange: topic.name, write: dice.pick(['^orders', '^payments']), read: '.*' }
        : undefined,
  };
}

function randomPublications(dice: Dice, { exchanges, queues, keys }: Host): Publication[] {
  const open = exchanges.filter(({ internal }) => !internal).map(({ name }) => name);
  return dice.times(16, 24, (index) => {
    // The first stays in a queue that keeps it, so that there is always something to act on.
    const exchange = index === 0 || open.length === 0 || dice.chance(15) ? '' : dice.pick(open);
    return {
      id: `message-${index}`,
      exchange,
      key: exchange === '' ? dice.pick(index === 0 ? queues.slice(0, 1) : queues).name : dice.pick(keys),
      headers: {
        ...randomHeaders(dice),
        ...(dice.chance(10) && { labels: ['a', 'b'] }),
        ...(dice.chance(5) && { CC: [dice.pick(keys)] }),
      },
      bytes: dice.between(bodyBytes.least, bodyBytes.most),
      fails: index > 0 && dice.chance(92),
    };
  });
}

function randomTarget(dice: Dice, { queues, exchanges, keys }: Host, action: Step['action']): Step['target'] {
  const queue = { kind: 'queue', queue: dice.pick(queues).name } as const;
  if (action === 'restore') return undefined;
  if (action === 'park') return dice.chance(50) ? queue : { kind: 'queue', queue: 'orders.parked' };
  if (action === 'replay')
    return {
      kind: 'origin',
      through: dice.chance(80) ? 'queue' : 'exchange',
      keepFailureHeaders: dice.chance(20),
    };
  if (dice.chance(action === 'publish' ? 35 : 5)) return { kind: 'recorded' };
  if (dice.chance(50)) return queue;
  return {
    kind: 'exchange',
    exchange: dice.chance(10) ? '' : dice.pick(exchanges).name,
    routingKey: dice.chance(40) ? dice.pick(keys) : undefined,
  };
}

function randomStep(dice: Dice, host: Host, action: Step['action']): Step {
  const isSaved = action === 'restore' || action === 'publish' || (action === 'replay' && dice.chance(10));
  const consumable = host.queues.filter(({ type, ttl }) => type !== 'stream' && ttl !== 'short');
  return {
    action,
    selection: isSaved ? 'saved' : dice.chance(70) ? 'all' : 'chosen',
    target: randomTarget(dice, host, action),
    acceptLoss: dice.chance(15),
    consumed: dice.chance(20) ? dice.pick(consumable).name : undefined,
  };
}

export function scenarioOf(seed: number): Scenario {
  const dice = new Dice(seed);
  const host = randomHost(dice);
  const first = dice.pick([
    'replay',
    'replay',
    'replay',
    'move',
    'move',
    'copy',
    'park',
    'restore',
    'publish',
  ]);
  const actions = dice.chance(35) ? [first, dice.pick(['replay', 'replay', 'replay', 'move'])] : [first];
  return {
    seed,
    host,
    user: randomUser(dice, host),
    publications: randomPublications(dice, host),
    steps: actions.map((action) => randomStep(dice, host, action)),
  };
}
