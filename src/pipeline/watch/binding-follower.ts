import { setTimeout as delay } from 'node:timers/promises';
import { hasCode } from '../../base/problem';
import type { Broker } from '../../broker/broker';
import type { ManagementApi } from '../../broker/management/api';
import type { BindingInfo } from '../../broker/management/replies';
import { loadVirtualHost } from '../../topology/load';
import { watchBindings, type WatchBindings, type WatchSubject } from '../../topology/watch-bindings';
import type { PrivateQueue } from './private-queue';

export const checkBindingsEveryMs = 2000;

/** No copy stays bound on the strength of an older check. */
export const oldestCheckMs = 15_000;

const maxBindings = 1000;

/** A queue that is gone has no bindings, and may be declared again by a service that restarts. */
function bindingsOf(management: ManagementApi, vhost: string, queue: string): Promise<BindingInfo[]> {
  return management.bindingsTo(vhost, 'queue', queue).catch((error: unknown) => {
    if (!hasCode(error, 404)) throw error;
    return [];
  });
}

/** The bindings that are harmless now. */
export async function currentBindings(
  management: ManagementApi,
  vhost: string,
  subject: WatchSubject,
): Promise<WatchBindings> {
  const host = await loadVirtualHost(management, vhost);
  const found = await watchBindings(host, subject, (queue) => bindingsOf(management, vhost, queue));
  if (found.bindings.length <= maxBindings) return found;
  return {
    bindings: [],
    leftOut: [],
    refusal: `That takes more than ${maxBindings} bindings. Watch one queue or one key.`,
  };
}

export interface Following {
  broker: Broker;
  subject: WatchSubject;
  /** Whether the user has accepted a key that is wider than the real bindings. */
  acceptsWider: boolean;
  /** Hears after each check why nothing is watched, if nothing is. */
  onChecked(pause: string | undefined): void;
}

/** Keeps a private queue's bindings those that are harmless, until the signal is aborted. It rejects if it cannot tell. */
export async function followBindings(
  queue: PrivateQueue,
  management: ManagementApi,
  following: Following,
  signal: AbortSignal,
): Promise<void> {
  const { broker, subject, acceptsWider } = following;
  let trustedUntil = Date.now() + oldestCheckMs;
  while (!signal.aborted) {
    const startedAt = Date.now();
    const checking = Promise.all([
      currentBindings(management, broker.vhost, subject),
      bindingsOf(management, broker.vhost, queue.name),
    ]);
    const checked = await unlessAborted(checking, signal, trustedUntil - startedAt);
    if (checked === 'aborted') return;
    if (checked === 'late') {
      await queue.bindOnly([]);
      following.onChecked('The management API is too slow to tell the real bindings.');
      await unlessAborted(checking, signal, 60_000);
      trustedUntil = Date.now() + oldestCheckMs;
      continue;
    }
    const tookMs = Date.now() - startedAt;
    trustedUntil = startedAt + oldestCheckMs;
    const [{ bindings, refusal, isWider }, actual] = checked;
    const pause =
      refusal ?? (isWider && !acceptsWider ? 'The key is now wider than the real bindings.' : undefined);
    await queue.bindOnly(
      pause === undefined ? bindings : [],
      actual.map(({ source, routing_key: routingKey, arguments: args }) => ({
        exchange: source,
        routingKey,
        arguments: args,
      })),
    );
    following.onChecked(pause ?? (bindings.length === 0 ? 'There is no binding to watch now.' : undefined));
    // A slow management API is not kept busy, but the next answer must come while this one is still trusted.
    const pauseMs = Math.min(
      Math.max(checkBindingsEveryMs, 4 * tookMs),
      trustedUntil - Date.now() - 2 * tookMs - checkBindingsEveryMs,
    );
    await delay(Math.max(0, pauseMs), undefined, {
      signal,
    }).catch(() => undefined);
  }
}

/** Stopping must not wait for a management API that hangs. */
function unlessAborted<T>(
  work: Promise<T>,
  signal: AbortSignal,
  withinMs: number,
): Promise<T | 'aborted' | 'late'> {
  const over = new AbortController();
  const ending = delay(Math.max(0, withinMs), 'late' as const, {
    signal: AbortSignal.any([signal, over.signal]),
  }).catch(() => 'aborted' as const);
  return Promise.race([work, ending]).finally(() => over.abort());
}
