import type { ExecuteContext, PlanContext } from '../../src/actions/context';
import { execute } from '../../src/actions/execute';
import { plan } from '../../src/actions/planner';
import type { ChosenSelection, Request } from '../../src/actions/request';
import type { Broker } from '../../src/broker/broker';
import type { Target } from '../../src/pipeline/target';
import { Snapshot } from '../../src/sources/snapshot';
import { newStore, peek } from './engine';

// Plans and runs requests as a front end does.

type Choices = Partial<PlanContext & ExecuteContext>;

export const planOf = (request: Request, choices: Choices = {}) =>
  plan(request, { store: newStore(), keepsHistory: true, sample: 'read', ...choices });

export async function perform(request: Request, choices: Choices = {}) {
  const context = { store: newStore(), ...choices };
  const planned = await planOf(request, context);
  return { plan: planned, outcome: await execute(planned, context) };
}

/** A request for all messages of a queue. */
export const onAll = (
  action: Request['action'],
  broker: Broker,
  queue: string,
  target?: Target,
): Request => ({
  action,
  selection: { kind: 'queue', broker, queue },
  to: target && { broker, target },
});

/** The messages at these positions, counted from 1, as the editor would have them after a peek. */
export async function chosenAt(broker: Broker, queue: string, positions: number[]): Promise<ChosenSelection> {
  const snapshot = new Snapshot();
  const { messages } = await peek(broker, queue);
  snapshot.add(messages.map((message) => ({ message, details: { hasRoute: true, source: { queue } } })));
  const entries = snapshot.entries.filter(({ position }) => positions.includes(position));
  return { kind: 'chosen', broker, queue, readFrom: broker.address, snapshot, entries };
}
