import * as v from 'valibot';

// Any statistic may be absent, and Erlang writes an empty map as [].

const settings = v.fallback(
  v.pipe(
    v.record(v.string(), v.unknown()),
    v.transform((value) => ({ ...value })),
  ),
  {},
);
const statistic = v.fallback(v.optional(v.number()), undefined);
const flag = v.fallback(v.boolean(), false);

export const queueSchema = v.object({
  name: v.string(),
  type: v.fallback(v.string(), 'classic'),
  // No fallback: taking an auto-delete queue for an ordinary one would delete it.
  auto_delete: v.optional(v.boolean()),
  exclusive: flag,
  arguments: settings,
  policy: v.fallback(v.optional(v.string()), undefined),
  operator_policy: v.fallback(v.optional(v.string()), undefined),
  effective_policy_definition: v.optional(settings),
  delivery_limit: v.fallback(v.optional(v.union([v.number(), v.string()])), undefined),
  messages_ready: statistic,
  messages_unacknowledged: statistic,
  messages_delayed: statistic,
  /** When the last of the delayed messages will be ready. */
  last_delayed_at: statistic,
  message_bytes: statistic,
  message_bytes_ready: statistic,
  consumers: statistic,
});
export type QueueInfo = v.InferOutput<typeof queueSchema> & {
  /** What `policy` defines, where the broker gave only its name. Unlike the effective one, it lacks operator policies. */
  policyDefinition?: PolicyInfo['definition'];
};

const rate = v.fallback(v.optional(v.object({ rate: v.number() })), undefined);
const samples = v.object({ samples: v.array(v.object({ sample: v.number(), timestamp: v.number() })) });
const rates = v.object({
  publish_details: rate,
  deliver_get_details: rate,
  ack_details: rate,
  redeliver_details: rate,
});

/** What changes from second to second. */
export const activitySchema = v.object({
  messages_ready: statistic,
  messages_unacknowledged: statistic,
  message_bytes: statistic,
  consumers: statistic,
  messages_ready_details: v.fallback(v.optional(samples), undefined),
  message_stats: v.fallback(v.optional(rates), undefined),
  consumer_details: v.fallback(
    v.array(
      v.object({
        consumer_tag: v.string(),
        prefetch_count: statistic,
        ack_required: v.fallback(v.boolean(), true),
        active: v.fallback(v.boolean(), true),
        channel_details: settings,
      }),
    ),
    [],
  ),
});
export type ActivityInfo = v.InferOutput<typeof activitySchema>;

export const exchangeSchema = v.object({
  name: v.string(),
  type: v.string(),
  internal: flag,
  auto_delete: flag,
  arguments: settings,
  policy: v.fallback(v.optional(v.string()), undefined),
});
export type ExchangeInfo = v.InferOutput<typeof exchangeSchema>;

export const bindingSchema = v.object({
  source: v.string(),
  destination: v.string(),
  destination_type: v.string(),
  routing_key: v.string(),
  arguments: settings,
});
export type BindingInfo = v.InferOutput<typeof bindingSchema>;

export const policySchema = v.object({
  name: v.string(),
  pattern: v.fallback(v.string(), ''),
  'apply-to': v.fallback(v.string(), 'all'),
  priority: v.fallback(v.number(), 0),
  definition: settings,
});
export type PolicyInfo = v.InferOutput<typeof policySchema>;

export const shovelSchema = v.object({
  name: v.string(),
  state: v.fallback(v.string(), 'starting'),
  reason: v.fallback(v.optional(v.string()), undefined),
});
export type ShovelInfo = v.InferOutput<typeof shovelSchema>;

/** A queue's setting from its arguments and then from its policies, wherever it is given. */
export function settingValues(queue: QueueInfo, name: string): unknown[] {
  const policies = queue.effective_policy_definition ?? queue.policyDefinition;
  return [queue.arguments[`x-${name}`], policies?.[name]].filter((value) => value !== undefined);
}
