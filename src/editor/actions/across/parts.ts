import { labelAmong } from '../../../actions/across/labels';
import { planJointly, type JointPlan } from '../../../actions/across/joint-plan';
import { whyPointless, type Plan } from '../../../actions/plan';
import { plan } from '../../../actions/planner';
import type { Request } from '../../../actions/request';
import { verbs } from '../../../actions/wording';
import { Problem, toError } from '../../../base/problem';
import type { QueueRef } from '../../../connections/refs';
import { withProgress } from '../../common/progress';
import { partsOf, type Chosen } from '../../common/selection';
import type { EditorAction } from '../action';
import type { ActionDependencies } from '../dependencies';
import { planOptions } from '../planning';
import type { Shown } from '../run';
import { toSelection } from '../selection';

/** One queue's share of an action on several. */
export interface Part extends Shown {
  label: string;
  ref: QueueRef;
  chosen: Chosen;
  request: Request;
}

export type PlannedPart = Part & { plan: Plan };

/** A queue on which the action cannot run. */
export interface RefusedPart {
  label: string;
  count: number;
  problem: Error;
}

export interface Parts<Each extends Part = Part> {
  parts: Each[];
  refused: RefusedPart[];
}

export type PlannedParts = Parts<PlannedPart> & { joint: JointPlan };

/** Gives one queue the request that the command made for the first. */
export async function partOf(
  deps: ActionDependencies,
  action: EditorAction,
  chosen: Chosen,
  ref: QueueRef,
): Promise<Omit<Part, 'label'>> {
  const { to, action: name } = action.request;
  // An origin and a parking queue are in each queue's own virtual host.
  const staysHome = name === 'replay' || name === 'park';
  const request = {
    ...action.request,
    selection: await toSelection(deps, chosen),
    to: to && staysHome ? { ...to, broker: await deps.connections.broker(ref) } : to,
    output: action.outputFor?.(chosen),
  };
  return { ref, chosen, request, targetPlace: staysHome ? ref : action.targetPlace };
}

export async function splitAction(
  deps: ActionDependencies,
  action: EditorAction,
  all: Chosen,
): Promise<Parts> {
  const queues = partsOf(all).flatMap((chosen) => (chosen.list.ref ? { chosen, ref: chosen.list.ref } : []));
  const refs = queues.map(({ ref }) => ref);
  const split: Parts = { parts: [], refused: [] };
  for (const { chosen, ref } of queues) {
    const label = labelAmong(ref, refs);
    try {
      split.parts.push({ label, ...(await partOf(deps, action, chosen, ref)) });
    } catch (error) {
      split.refused.push({ label, count: chosen.entries.length, problem: toError(error) });
    }
  }
  return split;
}

/** Plans each queue, and then all together. It ends the command only if the action can run on none. */
export async function planParts(
  deps: ActionDependencies,
  { request }: EditorAction,
  given: Parts,
): Promise<PlannedParts> {
  return withProgress(`Planning to ${verbs[request.action].name.toLowerCase()}`, async (progress) => {
    const context = { ...progress, ...planOptions(deps) };
    const parts: PlannedPart[] = [];
    const refused = [...given.refused];
    for (const part of given.parts) {
      const planned = await plan(part.request, context);
      progress.signal.throwIfAborted();
      const reason = whyPointless(planned);
      const problem = planned.problem ?? (reason === undefined ? undefined : new Problem(reason));
      if (problem) refused.push({ label: part.label, count: part.chosen.entries.length, problem });
      else parts.push({ ...part, plan: planned });
    }
    if (parts.length === 0 && refused[0]) throw refused[0].problem;
    return {
      parts,
      refused,
      joint: await planJointly(
        parts.map((part) => part.plan),
        context,
      ),
    };
  });
}
