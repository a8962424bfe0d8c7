import type { JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { QueueOverview } from '../../topology/overview/reader';
import { Consumers, DepthChart, Figures } from './activity';
import { FlowPicture } from './flow';
import { post, useReceived } from './host';
import { Freshness, Notice } from './parts';
import { Settings } from './settings';

function Sections({ overview }: { overview: QueueOverview }): JSX.Element {
  const { flow, settings } = overview;
  return (
    <>
      {flow?.deadEnds.map((text) => (
        <Notice level="warning" text={text} />
      ))}
      <Figures {...overview} />
      <div class="panes">
        <section>
          <h2>Ready Messages</h2>
          <DepthChart {...overview} />
        </section>
        {flow && (
          <section class="beside">
            <h2>Flow</h2>
            <FlowPicture flow={flow} />
            {flow.notes.map((text) => (
              <Notice level="info" text={text} />
            ))}
          </section>
        )}
        {settings && (
          <section>
            <h2>Settings</h2>
            <Settings settings={settings} />
          </section>
        )}
        <section>
          <h2>Consumers</h2>
          <Consumers {...overview} />
        </section>
      </div>
    </>
  );
}

/** A queue, without reading any of its messages. */
export function Overview(): JSX.Element {
  const { overview, failure, gap } = useReceived('overviewState') ?? {};
  useEffect(() => {
    post({ type: 'overviewShown', shown: true });
    return () => post({ type: 'overviewShown', shown: false });
  }, []);
  const lacking = !overview?.settings
    ? 'Rates, settings and the flow need the management API.'
    : 'Some of this is missing or out of date.';
  return (
    <div class="overview">
      <div class="lead">
        <span class="muted" role="status">
          {overview ? overview.traits.join(' · ') : !failure && 'Asking the broker…'}
        </span>
        <Freshness readAt={overview?.readAt} pageUrl={overview?.pageUrl} />
      </div>
      {failure && <Notice level="error" {...failure} />}
      {gap && <Notice level="info" {...gap} text={`${lacking} ${gap.text}`} />}
      {overview && <Sections overview={overview} />}
    </div>
  );
}
