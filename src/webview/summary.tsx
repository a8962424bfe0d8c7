import type { JSX } from 'preact';
import { count, formatNumber, formatTime, oneLine } from '../base/wording';
import type { Histogram } from '../sources/histogram';
import type { Grouping } from '../sources/query';
import { menu } from './host';
import { groupings } from './protocol';
import type { QueryProps } from './toolbar';

const unknownAs: Record<Grouping, string> = {
  cause: '(no failure recorded)',
  origin: '(origin unknown)',
  originalRoutingKey: '(empty)',
  type: '(no type)',
};

const timeTitles = { failure: 'Failure Times', publish: 'Publish Times', both: 'Failure or Publish Times' };

/** A list is one tab stop, and the arrow keys move within it. */
function moveFocus(event: KeyboardEvent): void {
  const { previousElementSibling: before, nextElementSibling: after } = event.target as HTMLElement;
  const next = { ArrowUp: before, ArrowLeft: before, ArrowDown: after, ArrowRight: after }[event.key];
  if (!(next instanceof HTMLButtonElement)) return;
  event.preventDefault();
  next.focus();
}

function Groups({ state, query, change }: QueryProps): JSX.Element {
  const { groups, groupCount } = state;
  const most = groups[0]?.count ?? 1;
  return (
    <section class="groups">
      <div class="tabs" role="tablist" aria-label="Group by" onKeyDown={moveFocus}>
        {(Object.keys(groupings) as Grouping[]).map((groupBy) => (
          <button
            key={groupBy}
            role="tab"
            aria-selected={groupBy === query.groupBy}
            tabIndex={groupBy === query.groupBy ? 0 : -1}
            onClick={() => change({ groupBy, group: undefined })}
          >
            {groupings[groupBy]}
          </button>
        ))}
        <span class="muted">{count(groupCount, 'group')}</span>
      </div>
      <div class="list" role="group" aria-label="Groups" onKeyDown={moveFocus}>
        {groups.map(({ value, count: messages }, index) => (
          <button
            key={value}
            class="group"
            title={oneLine(value, 300)}
            tabIndex={index === 0 ? 0 : -1}
            aria-pressed={value === query.group}
            data-vscode-context={menu(state, { webviewSection: 'group', group: value })}
            onClick={() => change({ group: value === query.group ? undefined : value })}
          >
            <span class="count">{formatNumber(messages)}</span>
            <span class="track">
              <span class="bar" style={{ width: `${(100 * messages) / most}%` }} />
            </span>
            <span class={value ? 'name' : 'name muted'}>
              {oneLine(value, 300) || unknownAs[query.groupBy]}
            </span>
          </button>
        ))}
        {groupCount > groups.length && (
          <div class="muted more">and {count(groupCount - groups.length, 'smaller group')}</div>
        )}
      </div>
    </section>
  );
}

function Times({
  histogram: { start, step, counts },
  state: { timesOf = 'failure' },
  query,
  change,
}: QueryProps & { histogram: Histogram }): JSX.Element {
  const title = timeTitles[timesOf];
  const most = Math.max(1, ...counts);
  const time = (index: number): string => formatTime(start + index * step, step < 60_000);
  return (
    <section class="times">
      <h2>{title}</h2>
      <div class="columns" role="group" aria-label={title} onKeyDown={moveFocus}>
        {counts.map((messages, index) => {
          const from = start + index * step;
          const pressed = query.period?.[0] === from;
          const label = `${time(index)} to ${time(index + 1)}: ${count(messages)}`;
          return (
            <button
              key={from}
              title={label}
              aria-label={label}
              aria-pressed={pressed}
              tabIndex={index === 0 ? 0 : -1}
              onClick={() => change({ period: pressed ? undefined : [from, from + step] })}
            >
              {messages > 0 && <span class="bar" style={{ height: `${(100 * messages) / most}%` }} />}
            </button>
          );
        })}
      </div>
      <div class="axis muted">
        <span>{time(0)}</span>
        <span>{time(counts.length)}</span>
      </div>
    </section>
  );
}

export function Summary(props: QueryProps): JSX.Element {
  const { histogram } = props.state;
  return (
    <div class="summary">
      <Groups {...props} />
      {histogram && <Times {...props} histogram={histogram} />}
    </div>
  );
}
