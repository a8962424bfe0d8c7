import pLimit from 'p-limit';
import { Logger } from '../base/log';
import { memoize } from '../base/memoize';
import { hasCode } from '../base/problem';
import type { ManagementApi } from '../broker/management/api';
import type { ExchangeInfo, PolicyInfo } from '../broker/management/replies';
import { matchesName, policiesFitting, queueModel } from './queue-model';
import type { DeclaredQueue, DescribedHost, ExchangeModel, QueueModel } from './virtual-host';

const log = new Logger('topology');

/** Beyond this many look-ups, one list of all names is cheaper. */
const maxLookUps = 20;

interface Options {
  streamsDropDeadLetters?: boolean;
  /** A classic queue that has yet to be created, and will then have the policies that fit it. */
  newQueue?: string;
}

/**
 * Reads a virtual host through the management API, only as far as it is asked. Policies come from their own lists,
 * because a queue's statistics show a new one only after seconds.
 */
export async function loadVirtualHost(
  management: ManagementApi,
  vhost: string,
  { streamsDropDeadLetters = false, newQueue }: Options = {},
): Promise<DescribedHost> {
  const [policies, operatorPolicies] = await Promise.all([
    management.policies(vhost),
    management.operatorPolicies(vhost).catch(log.fallback('Operator policies are taken from statistics.')),
  ]);
  const definitionOf = (name: string | undefined): PolicyInfo['definition'] | undefined =>
    policies.find((policy) => policy.name === name)?.definition;
  const routingHeaders = new Set<string>();
  const fewAtOnce = pLimit(8);
  let listed: ReturnType<DescribedHost['exchanges']> | undefined;
  let names: Promise<Set<string>> | undefined;
  let lookUps = 0;

  function unbound({ name, type, internal, ...info }: ExchangeInfo): Omit<ExchangeModel, 'bindings'> {
    const alternate =
      info.arguments['alternate-exchange'] ?? definitionOf(info.policy)?.['alternate-exchange'];
    return {
      name,
      type,
      internal,
      autoDelete: info.auto_delete,
      alternate: typeof alternate === 'string' ? alternate : undefined,
    };
  }

  const exchanges: DescribedHost['exchanges'] = () =>
    (listed ??= management
      .exchanges(vhost)
      .then((all) => new Map(all.map((each) => [each.name, unbound(each)]))));

  async function exchange(name: string): Promise<ExchangeModel | undefined> {
    const found = (await exchanges()).get(name);
    if (!found) return undefined;
    const bindings = await fewAtOnce(() => management.bindingsFrom(vhost, name));
    if (found.type === 'headers')
      for (const binding of bindings)
        for (const key of Object.keys(binding.arguments)) routingHeaders.add(key);
    return { ...found, bindings };
  }

  const declared = memoize(async (name): Promise<DeclaredQueue | undefined> => {
    if (name === '') return undefined;
    if (++lookUps > maxLookUps) {
      names ??= management.queueNames(vhost).then((all) => new Set(all));
      if (!(await names).has(name)) return undefined;
    }
    const info = await fewAtOnce(() => management.queueStatistics(vhost, name)).catch((error: unknown) => {
      if (!hasCode(error, 404)) throw error;
    });
    if (info?.name !== name) return undefined;
    // Which keys a queue's type lacks depends on the release, so the broker has the last word on which policy applies.
    const isCurrent = policiesFitting(info, policies)[0]?.name === info.policy && info.policy !== undefined;
    const policy = isCurrent
      ? info.policy
      : policies.some((each) => matchesName(each, name))
        ? await fewAtOnce(() => management.policyName(vhost, name))
        : undefined;
    const operatorPolicy = operatorPolicies
      ? policiesFitting(info, operatorPolicies)[0]
      : { name: info.operator_policy, definition: info.effective_policy_definition ?? {} };
    return { info, policy: policies.find((each) => each.name === policy), operatorPolicy };
  });

  async function queue(name: string): Promise<QueueModel | undefined> {
    if (name !== '' && name === newQueue) {
      const planned = { name, type: 'classic', arguments: {} };
      const [policy, operator] = [policies, operatorPolicies ?? []].map(
        (all) => policiesFitting(planned, all)[0],
      );
      return queueModel(planned, policy?.definition, operator?.definition);
    }
    const found = await declared(name);
    return found && queueModel(found.info, found.policy?.definition, found.operatorPolicy?.definition);
  }

  return {
    exchange: memoize(exchange),
    queue: memoize(queue),
    exchanges,
    declared,
    routingHeaders,
    streamsDropDeadLetters,
  };
}
