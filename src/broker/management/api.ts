import * as v from 'valibot';
import { Logger } from '../../base/log';
import { Problem } from '../../base/problem';
import { callApi, notTheApi, type Call, type ManagementEndpoint } from './http';
import {
  activitySchema,
  bindingSchema,
  exchangeSchema,
  policySchema,
  queueSchema,
  shovelSchema,
  type ActivityInfo,
  type BindingInfo,
  type ExchangeInfo,
  type PolicyInfo,
  type QueueInfo,
  type ShovelInfo,
} from './replies';

const log = new Logger('management');

export interface QueuePage {
  queues: QueueInfo[];
  /** How many match, on all pages. */
  total: number;
}

export const pageSize = 500;

/** Reading a queue waits for these answers, and can do without them. */
const impatientMs = 5000;

const encode = encodeURIComponent;
const columns = (schema: { entries: object }): string => `columns=${Object.keys(schema.entries).join()}`;
/** Without the totals, a broker that collects no metrics gives no counts. */
const queueFields = `enable_queue_totals=true&${columns(queueSchema)}`;

/** RabbitMQ's HTTP API. Messages are never read through it: its `/get` loses header types. */
export class ManagementApi {
  constructor(private readonly endpoint: ManagementEndpoint) {}

  /** A management URL may point at another broker, which has queues of the same names. */
  async assertCluster(expected: string | undefined): Promise<void> {
    const call = { path: 'overview?disable_stats=true&columns=cluster_name', timeoutMs: impatientMs };
    const { cluster_name: name } = await this.get(call, v.object({ cluster_name: v.string() }));
    if (name !== (expected ?? name)) {
      throw new Problem(
        `The management URL leads to the cluster "${name}", but the AMQP address to "${expected ?? ''}". Correct one of them.`,
        { remedy: 'management' },
      );
    }
  }

  async vhosts(): Promise<string[]> {
    const vhosts = await this.get({ path: 'vhosts?columns=name' }, v.array(v.object({ name: v.string() })));
    return vhosts.map(({ name }) => name);
  }

  /** A queue as its latest statistics have it, which may be without its policy. */
  queueStatistics(vhost: string, name: string): Promise<QueueInfo> {
    const path = `queues/${encode(vhost)}/${encode(name)}?${queueFields}`;
    return this.get({ path, timeoutMs: impatientMs }, queueSchema);
  }

  async queue(vhost: string, name: string): Promise<QueueInfo> {
    const info = await this.queueStatistics(vhost, name);
    if (info.effective_policy_definition) return info;
    const policy =
      info.policy ??
      (await this.policyName(vhost, name).catch(log.fallback(`The policy of "${name}" is unknown.`)));
    return (await this.withPolicies(vhost, [{ ...info, policy }]))[0] ?? info;
  }

  /** The depth comes as a sample for every ten seconds of the last `seconds`. */
  queueActivity(vhost: string, name: string, seconds: number): Promise<ActivityInfo> {
    const query = `lengths_age=${seconds}&lengths_incr=10&enable_queue_totals=true&${columns(activitySchema)}`;
    const path = `queues/${encode(vhost)}/${encode(name)}?${query}`;
    return this.get({ path, timeoutMs: impatientMs }, activitySchema);
  }

  /** One page of the queues whose names contain `name`, by name or the fullest first. */
  async queuePage(
    vhost: string,
    options: { page?: number; name?: string; fullestFirst?: boolean },
  ): Promise<QueuePage> {
    const query = [
      `page=${options.page ?? 1}&page_size=${pageSize}&${queueFields}`,
      ...(options.name ? [`name=${encode(options.name)}&use_regex=false`] : []),
      ...(options.fullestFirst ? ['sort=messages&sort_reverse=true&disable_stats=true'] : []),
    ];
    const schema = v.object({ items: v.array(queueSchema), filtered_count: v.number() });
    const reply = await this.get({ path: `queues/${encode(vhost)}?${query.join('&')}` }, schema);
    return { queues: await this.withPolicies(vhost, reply.items), total: reply.filtered_count };
  }

  /** Every queue without its statistics, which is what makes this cheap enough for one request. */
  async queueDefinitions(vhost: string): Promise<QueueInfo[]> {
    const path = `queues/${encode(vhost)}?disable_stats=true&columns=name,type,arguments,policy`;
    return this.withPolicies(vhost, await this.get({ path }, v.array(queueSchema)));
  }

  async queueNames(vhost: string): Promise<string[]> {
    const path = `queues/${encode(vhost)}?disable_stats=true&columns=name`;
    return (await this.get({ path }, v.array(v.object({ name: v.string() })))).map(({ name }) => name);
  }

  exchanges(vhost: string): Promise<ExchangeInfo[]> {
    const path = `exchanges/${encode(vhost)}?disable_stats=true&${columns(exchangeSchema)}`;
    return this.get({ path }, v.array(exchangeSchema));
  }

  bindingsFrom(vhost: string, exchange: string): Promise<BindingInfo[]> {
    return this.get(
      { path: `exchanges/${encode(vhost)}/${encode(exchange)}/bindings/source` },
      v.array(bindingSchema),
    );
  }

  /** How many messages a queue has been given in all. Undefined on a broker that collects no metrics. */
  async publishedTo(vhost: string, name: string): Promise<number | undefined> {
    const path = `queues/${encode(vhost)}/${encode(name)}?columns=message_stats.publish`;
    const schema = v.fallback(
      v.object({ message_stats: v.optional(v.object({ publish: v.optional(v.number()) })) }),
      {},
    );
    return (await this.get({ path, timeoutMs: impatientMs }, schema)).message_stats?.publish;
  }

  /** Leaves out the binding that every queue has to the default exchange. */
  async bindingsTo(vhost: string, kind: 'queue' | 'exchange', name: string): Promise<BindingInfo[]> {
    const path = `${kind}s/${encode(vhost)}/${encode(name)}/bindings${kind === 'queue' ? '' : '/destination'}`;
    return (await this.get({ path }, v.array(bindingSchema))).filter(({ source }) => source !== '');
  }

  /** Where a browser finds a queue or an exchange. It holds no credentials. */
  pageUrl(vhost: string, kind: 'queue' | 'exchange', name: string): string {
    const { origin, pathname } = new URL(this.endpoint.url);
    return `${origin}${pathname.replace(/\/$/, '')}/#/${kind}s/${encode(vhost)}/${encode(name || 'amq.default')}`;
  }

  policies(vhost: string): Promise<PolicyInfo[]> {
    return this.get({ path: `policies/${encode(vhost)}`, timeoutMs: impatientMs }, v.array(policySchema));
  }

  operatorPolicies(vhost: string): Promise<PolicyInfo[]> {
    return this.get(
      { path: `operator-policies/${encode(vhost)}`, timeoutMs: impatientMs },
      v.array(policySchema),
    );
  }

  shovels(vhost: string): Promise<ShovelInfo[]> {
    return this.get({ path: `shovels/${encode(vhost)}` }, v.array(shovelSchema));
  }

  async shovelNames(vhost: string): Promise<string[]> {
    const path = `parameters/shovel/${encode(vhost)}?columns=name`;
    return (await this.get({ path }, v.array(v.object({ name: v.string() })))).map(({ name }) => name);
  }

  async putShovel(vhost: string, name: string, value: object): Promise<void> {
    await callApi(this.endpoint, {
      method: 'PUT',
      path: `parameters/shovel/${encode(vhost)}/${encode(name)}`,
      body: { value },
    });
  }

  async deleteShovel(vhost: string, name: string): Promise<void> {
    await callApi(this.endpoint, {
      method: 'DELETE',
      path: `parameters/shovel/${encode(vhost)}/${encode(name)}`,
    });
  }

  /** Without statistics, RabbitMQ 3 names a queue's policy only in a list. */
  async policyName(vhost: string, name: string): Promise<string | undefined> {
    const exactly = `^${name.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$`;
    const query = `page=1&name=${encode(exactly)}&use_regex=true&disable_stats=true&columns=name,policy`;
    const call = { path: `queues/${encode(vhost)}?${query}`, timeoutMs: impatientMs };
    const { items } = await this.get(call, v.object({ items: v.array(queueSchema) }));
    return items.find((queue) => queue.name === name)?.policy;
  }

  /** A queue without its statistics has only the name of its policy. */
  private async withPolicies(vhost: string, queues: QueueInfo[]): Promise<QueueInfo[]> {
    if (queues.every((queue) => !queue.policy || queue.effective_policy_definition)) return queues;
    const policies =
      (await this.policies(vhost).catch(log.fallback("The queues' policies are unknown."))) ?? [];
    const definitions = new Map(policies.map(({ name, definition }) => [name, definition]));
    return queues.map((queue) => ({ ...queue, policyDefinition: definitions.get(queue.policy ?? '') }));
  }

  private async get<T>(call: Call, schema: v.GenericSchema<unknown, T>): Promise<T> {
    const result = v.safeParse(schema, await callApi(this.endpoint, call));
    if (!result.success) throw notTheApi(this.endpoint);
    return result.output;
  }
}
