import type { JSX } from 'preact';
import { formatTime, printable } from '../../base/wording';
import type { Part } from '../../topology/overview/trace';
import { Icon } from '../icon';
import { post } from './host';
import type { Trouble } from './protocol';

export const partName = ({ name }: Part): string => printable(name) || '(default exchange)';

export const partIcon = ({ kind }: Part): string => (kind === 'queue' ? 'inbox' : 'git-merge');

export function PartLink({ part }: { part: Part }): JSX.Element {
  return (
    <button
      class="link part"
      aria-label={`${part.kind} ${partName(part)}`}
      onClick={() => post({ type: 'overviewOpen', parts: [part] })}
    >
      <Icon name={partIcon(part)} />
      {partName(part)}
    </button>
  );
}

export function Notice({
  level,
  text,
  button,
}: Trouble & { level: 'error' | 'warning' | 'info' }): JSX.Element {
  return (
    <p class={`notice ${level}`} role={level === 'error' ? 'alert' : undefined}>
      <Icon name={level} />
      <span>
        {printable(text)}{' '}
        {button && (
          <button class="link" onClick={() => post({ type: 'overviewRemedy', remedy: button.remedy })}>
            {button.title}
          </button>
        )}
      </span>
    </p>
  );
}

/** When the page was read, and the ways to newer or fuller figures. */
export function Freshness({ readAt, pageUrl }: { readAt?: number; pageUrl?: string }): JSX.Element {
  return (
    <div class="freshness">
      {pageUrl && (
        <a class="link part" href={pageUrl}>
          <Icon name="link-external" />
          Management Page
        </a>
      )}
      {readAt !== undefined && <span class="muted">as of {formatTime(readAt, true)}</span>}
      <button
        class="icon"
        title="Refresh"
        aria-label="Refresh"
        onClick={() => post({ type: 'overviewRefresh' })}
      >
        <Icon name="refresh" />
      </button>
    </div>
  );
}
