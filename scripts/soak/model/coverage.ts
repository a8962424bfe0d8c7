import type { Evidence } from './evidence';
import type { Published } from './trace';

// A product that refused everything would lose nothing. These figures show what it did do.

const routes = [
  'an existing exchange',
  'the default exchange, by name',
  'the default exchange, with BCC',
  'an exchange of our own',
] as const;

function routeOf({ exchange, keys, queues }: Published): (typeof routes)[number] {
  if (exchange !== '') return routes[exchange.startsWith('queue-inspector.') ? 3 : 0];
  return routes[keys.length === 1 && keys[0] === queues[0] ? 1 : 2];
}

/** The first sentences of a reason, without its names and numbers. */
const kindOfReason = (reason: string): string =>
  reason
    .replaceAll(/"[^"]*"|'[^']*'/g, '…')
    .replaceAll(/\d+/g, 'N')
    .slice(0, 100);

export type Coverage = Map<string, number>;

export function coverageOf(steps: Evidence[]): Coverage {
  const coverage: Coverage = new Map();
  const add = (name: string, count = 1): void => {
    if (count > 0) coverage.set(name, (coverage.get(name) ?? 0) + count);
  };
  for (const { step, plan, outcome, selected, sent, before, after, bystanders } of steps) {
    add(`actions: ${step.action}`);
    add('actions without the management API', plan.target?.unchecked ? 1 : 0);
    add('actions with an accepted loss', step.acceptLoss && plan.target?.losses.length ? 1 : 0);
    add('messages selected', selected.length);
    add('messages delivered', outcome.done);
    add('messages that stood by', bystanders.length);
    add(
      'copies planned to rest after expiry',
      plan.target?.onExpiry.reduce((sum, each) => sum + each.messages, 0) ?? 0,
    );
    add('copies rejected again', after.length);
    const again = after.filter(({ id, queue }) =>
      before.some((first) => first.id === id && first.queue === queue),
    );
    add(
      'copies rejected again where they failed before a replay',
      step.action === 'replay' ? again.length : 0,
    );
    for (const published of sent) add(`sent through ${routeOf(published)}`);
    for (const [reason, count] of outcome.reasons) add(`stayed: ${kindOfReason(reason)}`, count);
    if (outcome.error) add(`stopped: ${kindOfReason(outcome.error.message)}`);
  }
  return new Map([...coverage].sort(([a], [b]) => a.localeCompare(b)));
}

/** What a run of many cases must have met, or it would prove little. */
export function gapsIn(coverage: Coverage): string[] {
  const needed = [
    ...routes.map((route) => `sent through ${route}`),
    'copies planned to rest after expiry',
    'copies rejected again where they failed before a replay',
  ];
  const share = (coverage.get('messages delivered') ?? 0) / (coverage.get('messages selected') ?? 1);
  return [
    ...needed.filter((name) => !coverage.has(name)).map((name) => `no ${name}`),
    ...(share < 0.5 ? [`only ${Math.round(share * 100)}% of the messages were delivered`] : []),
  ];
}
