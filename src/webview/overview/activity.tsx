import type { JSX } from 'preact';
import { formatDuration, formatNumber, formatSize, printable } from '../../base/wording';
import type { Activity, Consumer } from '../../topology/overview/activity';

const formatRate = (rate: number): string =>
  `${rate < 100 ? Number(rate.toFixed(1)) : formatNumber(Math.round(rate))}/s`;

export function Figures({ ready, unacked, consumerCount, bytes, rates }: Activity): JSX.Element {
  const figures: [label: string, value: number | undefined, format: (value: number) => string][] = [
    ['Ready', ready, formatNumber],
    ['Unacknowledged', unacked, formatNumber],
    ['Consumers', consumerCount, formatNumber],
    ['Size', bytes, formatSize],
    ...rates.map(({ label, perSecond }): (typeof figures)[number] => [label, perSecond, formatRate]),
  ];
  return (
    <dl class="figures">
      {figures.map(
        ([label, value, format]) =>
          value !== undefined && (
            <div key={label}>
              <dt class="muted">{label}</dt>
              <dd>{format(value)}</dd>
            </div>
          ),
      )}
    </dl>
  );
}

export function DepthChart({ depth }: Activity): JSX.Element {
  const [first, last] = [depth[0], depth.at(-1)];
  if (!first || !last || first === last)
    return <p class="muted">There is no history yet. It is drawn as the queue is counted again.</p>;
  const peak = Math.max(...depth.map(({ ready }) => ready));
  const spanMs = Math.max(last.at - first.at, 1000);
  const span = formatDuration(Math.round(spanMs / 1000) * 1000);
  const line = depth
    .map(({ at, ready }) => `${((at - first.at) / spanMs) * 100},${98 - (ready / (peak || 1)) * 96}`)
    .join(' ');
  const change = last.ready - first.ready;
  const trend = `${change === 0 ? 'no change' : `${change > 0 ? 'up' : 'down'} ${formatNumber(Math.abs(change))}`}, at most ${formatNumber(peak)}`;
  return (
    <div class="depth">
      <svg
        viewBox="0 0 100 100"
        preserveAspectRatio="none"
        role="img"
        aria-label={`Ready messages in the last ${span}: ${trend}`}
      >
        <polygon points={`0,100 ${line} 100,100`} />
        <polyline points={line} />
      </svg>
      <div class="muted" aria-hidden="true">
        <span>{span} ago</span>
        <span>{trend}</span>
        <span>now</span>
      </div>
    </div>
  );
}

function describeMode({ acknowledges, prefetch, active }: Consumer): string {
  const window =
    prefetch === undefined
      ? 'manual acks'
      : prefetch === 0
        ? 'no prefetch limit'
        : `prefetch ${formatNumber(prefetch)}`;
  return (acknowledges ? window : 'automatic acks') + (active ? '' : ', waiting');
}

export function Consumers({ consumers, consumerCount }: Activity): JSX.Element {
  if (consumerCount === 0) return <p class="muted">Nothing consumes from this queue.</p>;
  if (consumers.length === 0)
    return <p class="muted">Only the management API's statistics name consumers, and they name none.</p>;
  const more = (consumerCount ?? 0) - consumers.length;
  return (
    <>
      <table>
        <thead>
          <tr>
            <th>Tag</th>
            <th>Client</th>
            <th>Mode</th>
          </tr>
        </thead>
        <tbody>
          {consumers.map((consumer) => (
            <tr>
              <td>{printable(consumer.tag)}</td>
              <td>{printable([consumer.user, consumer.address].filter(Boolean).join(' at '))}</td>
              <td>{describeMode(consumer)}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {more > 0 && <p class="muted">And {formatNumber(more)} more.</p>}
    </>
  );
}
