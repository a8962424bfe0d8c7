import type { QueueCounts } from '../../broker/amqp/channel';
import type { ActivityInfo } from '../../broker/management/replies';

export interface Consumer {
  tag: string;
  user?: string;
  address?: string;
  /** 0 is no limit. */
  prefetch?: number;
  acknowledges: boolean;
  /** False while it waits behind a single active consumer. */
  active: boolean;
}

export interface DepthSample {
  at: number;
  ready: number;
}

/** A figure that the broker does not give is absent, never 0. */
export interface Activity {
  ready?: number;
  unacked?: number;
  bytes?: number;
  consumerCount?: number;
  consumers: Consumer[];
  rates: { label: string; perSecond: number }[];
  /** The oldest first. */
  depth: DepthSample[];
}

export const depthSeconds = 600;
const maxConsumers = 50;

const text = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);

function consumer({ channel_details: channel, ...info }: ActivityInfo['consumer_details'][number]): Consumer {
  return {
    tag: info.consumer_tag,
    user: text(channel.user),
    address: text(channel.connection_name)?.split(' -> ')[0],
    prefetch: info.prefetch_count,
    acknowledges: info.ack_required,
    active: info.active,
  };
}

/** The broker's history ends now by our clock, whatever its own says. */
function brokerDepth(info: ActivityInfo | undefined, now: number): DepthSample[] | undefined {
  const [newest, ...older] =
    info?.messages_ready_details?.samples.toSorted((a, b) => b.timestamp - a.timestamp) ?? [];
  return (
    newest &&
    older
      .map(({ sample, timestamp }) => ({ at: now - newest.timestamp + timestamp, ready: sample }))
      .reverse()
  );
}

/**
 * @param counts From AMQP, which does not lag as the statistics do.
 * @param seen The depth so far, which stands in for a history that the broker does not keep.
 */
export function describeActivity(
  info: ActivityInfo | undefined,
  counts: QueueCounts | undefined,
  seen: DepthSample[],
): Activity {
  const now = Date.now();
  const ready = counts?.ready ?? info?.messages_ready;
  const consumerCount = counts?.consumers ?? info?.consumers;
  const stats = info?.message_stats;
  const rates = Object.entries({
    Published: stats?.publish_details,
    Delivered: stats?.deliver_get_details,
    Acknowledged: stats?.ack_details,
    Redelivered: stats?.redeliver_details,
  });
  const earlier = brokerDepth(info, now) ?? seen.filter(({ at }) => now - at <= depthSeconds * 1000);
  return {
    ready,
    unacked: info?.messages_unacknowledged,
    bytes: info?.message_bytes,
    consumerCount,
    // The statistics still list a consumer for some seconds after it has gone.
    consumers: consumerCount === 0 ? [] : (info?.consumer_details.slice(0, maxConsumers).map(consumer) ?? []),
    rates: rates.flatMap(([label, details]) => (details ? [{ label, perSecond: details.rate }] : [])),
    depth: ready === undefined ? earlier : [...earlier, { at: now, ready }],
  };
}
