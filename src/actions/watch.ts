import { Logger } from '../base/log';
import { describeError, hasCode, Problem, toError } from '../base/problem';
import { count, formatDuration, formatNumber, formatSize, oneLine } from '../base/wording';
import type { AmqpConnection } from '../broker/amqp/connection';
import type { Broker } from '../broker/broker';
import { readQueueDetails } from '../broker/reading/queue-details';
import { checkBindingsEveryMs, currentBindings, oldestCheckMs } from '../pipeline/watch/binding-follower';
import { prefetch } from '../pipeline/watch/consume';
import { privateQueueLimits, privateQueuePrefix } from '../pipeline/watch/private-queue';
import { watch, type WatchListener, type WatchMethod } from '../pipeline/watch/watch';
import type { WatchBindings, WatchSubject } from '../topology/watch-bindings';
import { describeBroker } from './wording';

const log = new Logger('watch');

const maxNamed = 6;

export interface WatchRequest {
  broker: Broker;
  subject: WatchSubject;
  limitMs: number;
}

/** What a watch will do. Apart from `request` and `problem` it is plain data. */
export interface WatchPlan {
  request: WatchRequest;
  /** Why it cannot run. */
  problem?: Error;
  /** The exchange to watch instead. */
  instead?: string;
  /** Such as `queue "orders"`. */
  label: string;
  connection: string;
  method?: WatchMethod;
  notes: string[];
  warnings: string[];
  /** Whether it can change what publishers or other queues get. That must be accepted. */
  mayDoHarm: boolean;
}

export function describeSubject(subject: WatchSubject): string {
  if (subject.kind === 'queue') return `queue "${oneLine(subject.queue)}"`;
  const key = subject.bindingKey === undefined ? '' : ` with the key "${oneLine(subject.bindingKey)}"`;
  return `exchange "${oneLine(subject.exchange)}"${key}`;
}

function planUnchecked(plan: WatchPlan, why: string): void {
  const { subject } = plan.request;
  if (subject.kind === 'queue' || subject.bindingKey === undefined) {
    throw new Problem(
      `Only the management API tells the bindings. ${why} Without it, an exchange can be watched with a key.`,
      { remedy: 'management' },
    );
  }
  plan.method = {
    kind: 'unchecked',
    binding: { exchange: subject.exchange, routingKey: subject.bindingKey, arguments: {} },
  };
  plan.mayDoHarm = true;
  plan.warnings.push(
    `Nothing about the exchange can be checked without the management API. ${why}`,
    'If the key is wider than the real bindings, publishers get no returns for what only the watch takes, and an alternate exchange does not get it. Such messages are lost.',
    "If the exchange is of a plugin's type, the watch may take a share of the real messages. If it is auto-delete and has no other binding, the end of the watch deletes it.",
  );
}

function planChecked(
  plan: WatchPlan,
  { bindings, leftOut, refusal, alternate, isWider = false, autoDelete = [] }: WatchBindings,
): void {
  const { subject } = plan.request;
  if (refusal !== undefined || bindings.length === 0) {
    plan.instead = alternate;
    const why =
      leftOut.join(' ') ||
      (subject.kind === 'queue'
        ? 'Messages that are sent to it by name cannot be seen without consuming them.'
        : 'It routes no message anywhere.');
    throw new Problem(refusal ?? `The ${plan.label} has no binding that can be watched. ${why}`);
  }
  plan.method = { kind: 'checked', subject, acceptsWider: isWider };
  plan.mayDoHarm = isWider;
  plan.warnings.push(
    ...leftOut,
    ...autoDelete.map(
      (name) =>
        `"${oneLine(name)}" is auto-delete. If its last real binding goes during the watch, it is deleted a few seconds late, which can break a service that is just declaring it again.`,
    ),
  );
  const named = bindings.slice(0, maxNamed).map(({ exchange, routingKey, arguments: args }) => {
    const by = Object.keys(args).length > 0 ? JSON.stringify(args) : routingKey;
    return `• ${oneLine(exchange)}${by ? `: ${oneLine(by)}` : ''}`;
  });
  plan.notes.push(`It copies ${count(bindings.length, 'binding')}:`, ...named);
  if (bindings.length > maxNamed) plan.notes.push(`and ${formatNumber(bindings.length - maxNamed)} more`);
  if (subject.kind === 'queue')
    plan.notes.push('Messages that are sent to the queue by its name cannot be seen.');
  if (isWider) {
    plan.warnings.push(
      'The key is wider than the real bindings: it matches messages that no real queue gets. While the watch runs, a publisher gets no return for a message that only the watch takes, and so believes that it was delivered. If this is the dead-letter exchange of a quorum queue with at-least-once dead-lettering, such a message is lost instead of being kept.',
    );
  } else {
    plan.notes.push(
      `The real bindings are checked every ${formatDuration(checkBindingsEveryMs)}. If one is removed, its copy stays until the next check, ${formatDuration(oldestCheckMs)} at most. Meanwhile its messages are not returned to their publishers or sent to an alternate exchange.`,
    );
  }
}

async function planMethod(plan: WatchPlan, connection: AmqpConnection): Promise<void> {
  const { broker, subject } = plan.request;
  const { management, vhost } = broker;
  if (
    subject.kind === 'queue' &&
    (await readQueueDetails({ broker, queue: subject.queue }, connection)).type === 'stream'
  ) {
    plan.method = { kind: 'stream', queue: subject.queue };
    plan.notes.push('The stream is followed from its end, which changes nothing.');
    return;
  }
  if (broker.readOnly)
    throw new Problem(
      `A watch needs a queue of its own, and the connection "${broker.name}" is read-only. It can follow only streams.`,
      { remedy: 'permissions' },
    );
  if (subject.kind === 'exchange' && subject.exchange === '')
    throw new Problem('The default exchange cannot be bound, so it cannot be watched.');
  const found =
    management &&
    (await Promise.all([
      currentBindings(management, vhost, subject),
      management.assertCluster(connection.server.cluster_name),
    ]).then(([current]) => current, toError));
  if (found && !(found instanceof Error)) planChecked(plan, found);
  else {
    planUnchecked(plan, found ? describeError(found) : 'The connection has no management URL.');
    if (subject.kind === 'exchange')
      await connection
        .ask((channel) => channel.checkExchange(subject.exchange))
        .catch((error: unknown) => {
          if (!hasCode(error, 403)) throw error;
        });
  }
  const { messages, bytes } = privateQueueLimits;
  plan.notes.push(
    `The copies go to a temporary queue, ${privateQueuePrefix}*, of at most ${count(messages)} and ${formatSize(bytes)}, besides ${prefetch} that are being delivered. Publishers that wait for confirms can be up to twice as slow meanwhile.`,
  );
  if (connection.versionAtLeast(4, 3))
    plan.warnings.push(
      'If the link to the broker is cut, RabbitMQ 4.3 and later may nack publishers whose messages the real queues did get. Those may then publish them twice.',
    );
}

/** Works out what a watch would do, and changes nothing. It never rejects. */
export async function planWatch(request: WatchRequest, signal?: AbortSignal): Promise<WatchPlan> {
  const { broker, subject, limitMs } = request;
  const plan: WatchPlan = {
    request,
    label: describeSubject(subject),
    connection: describeBroker(broker),
    notes: [],
    warnings: [],
    mayDoHarm: false,
  };
  try {
    await broker.withConnection('planning', (connection) => planMethod(plan, connection), signal);
    plan.notes.push(`The watch ends after ${formatDuration(limitMs)}.`);
    log.info(JSON.stringify({ ...plan, request: undefined }));
  } catch (error) {
    plan.problem = toError(error);
  }
  return plan;
}

export interface WatchEnd {
  error?: Error;
  timedOut: boolean;
}

/** Runs a watch until the signal or its time limit ends it. It never rejects. */
export async function executeWatch(
  { request, problem, method, mayDoHarm }: WatchPlan,
  listener: WatchListener,
  { signal, acceptsHarm }: { signal: AbortSignal; acceptsHarm: boolean },
): Promise<WatchEnd> {
  if (problem ?? !method) return { error: problem, timedOut: false };
  if (mayDoHarm && !acceptsHarm)
    return {
      error: new Problem(
        'This watch can change what publishers and other queues get, and that was not accepted.',
      ),
      timedOut: false,
    };
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(), request.limitMs);
  const error = await watch(request.broker, method, listener, AbortSignal.any([signal, limit.signal]));
  clearTimeout(timer);
  return { error, timedOut: limit.signal.aborted };
}
