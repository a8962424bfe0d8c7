import type { JSX } from 'preact';
import { count, formatNumber, formatTime } from '../base/wording';
import type { Histogram } from '../sources/histogram';
import { groupingTitle, groupName, standardGroupings } from './groupings';
import { menu, run } from './host';
import { Icon, IconButton } from './icon';
import { consume, moveFocus, withControl } from './keys';
import { RateChart } from './live';
import type { QueryProps } from './props';
import { Tabs } from './tabs';

const timeTitles = { failure: 'Failure Times', publish: 'Publish Times', both: 'Failure or Publish Times' };

/** The groups that are chosen under other tabs, which would otherwise narrow the rows unseen. */
function Chips({ query: { chosen = {}, groupBy }, change }: QueryProps): JSX.Element {
  const entries = Object.entries(chosen);
  return (
    <div class="chips">
      {entries
        .filter(([field]) => field !== groupBy)
        .map(([field, value]) => {
          const label = `${groupingTitle(field)}: ${groupName(field, value)}`;
          const remove = (): void =>
            change({ chosen: Object.fromEntries(entries.filter(([other]) => other !== field)) });
          return (
            <button key={field} class="chip" title={label} aria-label={`Remove ${label}`} onClick={remove}>
              <span>{label}</span>
              <Icon name="close" />
            </button>
          );
        })}
    </div>
  );
}

function Groups({ state, query: { groupBy, chosen = {} }, change }: QueryProps): JSX.Element {
  const { groups, groupCount } = state;
  const { [groupBy]: pressed, ...others } = chosen;
  const most = groups[0]?.count ?? 1;
  const tabs = [
    ...new Set([...standardGroupings(state.from.kind === 'queues'), ...Object.keys(chosen), groupBy]),
  ];
  const onKeyDown = (event: KeyboardEvent): void => {
    if (!withControl(event, 'c')) return moveFocus(event);
    consume(event);
    run('copyGroups');
  };
  return (
    <div class="groups">
      <div class="strip">
        <Tabs
          label="Group by"
          tabs={tabs.map((id) => ({ id, title: groupingTitle(id) }))}
          selected={groupBy}
          onSelect={(id) => change({ groupBy: id })}
        />
        <IconButton icon="add" label="Group by Field" onClick={() => run('groupByField')} />
        <span class="muted">{count(groupCount, 'group')}</span>
      </div>
      <div class="list" role="group" aria-label="Groups" onKeyDown={onKeyDown}>
        {groups.map(({ value, count: messages }, index) => (
          <button
            key={value}
            class="group"
            title={groupName(groupBy, value)}
            tabIndex={index === 0 ? 0 : -1}
            aria-pressed={value === pressed}
            data-vscode-context={menu(state, { webviewSection: 'group', group: value })}
            onClick={() => change({ chosen: value === pressed ? others : { ...others, [groupBy]: value } })}
          >
            <span class="count">{formatNumber(messages)}</span>
            <span class="track">
              <span class="bar" style={{ width: `${(100 * messages) / most}%` }} />
            </span>
            <span class={value ? 'name' : 'name muted'}>{groupName(groupBy, value)}</span>
          </button>
        ))}
        {groupCount > groups.length && (
          <div class="muted more">and {count(groupCount - groups.length, 'smaller group')}</div>
        )}
      </div>
    </div>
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
    <div class="times">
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
    </div>
  );
}

export function Summary(props: QueryProps): JSX.Element {
  const { histogram, live } = props.state;
  return (
    <>
      <div class={live ? 'summary live' : 'summary'}>
        <Groups {...props} />
        {live ? <RateChart {...live} /> : histogram && <Times {...props} histogram={histogram} />}
      </div>
      <Chips {...props} />
    </>
  );
}
