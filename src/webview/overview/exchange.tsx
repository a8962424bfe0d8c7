import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatNumber, printable } from '../../base/wording';
import type { BindingList, ExchangeOverview } from '../../topology/overview/exchange';
import type { RouteQuestion } from '../../topology/overview/question';
import { api } from '../host';
import { post, useReceived } from './host';
import { Freshness, Notice, PartLink, partName } from './parts';
import type { StoredExchange } from './protocol';
import { Question } from './question';

function Bindings({ shown, total, end }: BindingList & { end: 'To' | 'From' }): JSX.Element {
  return (
    <>
      <table class="bindings">
        <thead>
          <tr>
            <th>{end}</th>
            <th>Takes</th>
          </tr>
        </thead>
        <tbody>
          {shown.map(({ part, label }) => (
            <tr>
              <td>
                <PartLink part={part} />
              </td>
              <td>{label ? <code>{printable(label)}</code> : <span class="muted">every message</span>}</td>
            </tr>
          ))}
        </tbody>
      </table>
      {total > shown.length && (
        <p class="muted">And {formatNumber(total - shown.length)} more, which the management page lists.</p>
      )}
    </>
  );
}

function Routes({
  name,
  overview: { outgoing, incoming, alternate },
}: {
  name: string;
  overview: ExchangeOverview;
}): JSX.Element {
  const none =
    name === ''
      ? 'Every queue is bound to the default exchange by its name.'
      : 'Nothing is bound to this exchange.';
  return (
    <>
      <section>
        <h2>Bindings</h2>
        {outgoing.total > 0 ? <Bindings {...outgoing} end="To" /> : <p class="muted">{none}</p>}
        {alternate?.missing && (
          <Notice
            level="warning"
            text={`What no binding takes is dropped: the alternate exchange "${alternate.name}" does not exist. Declare it.`}
          />
        )}
        {alternate?.missing === false && (
          <p>
            What no binding takes goes to <PartLink part={{ kind: 'exchange', name: alternate.name }} />
          </p>
        )}
      </section>
      {incoming.total > 0 && (
        <section>
          <h2>Fed By</h2>
          <Bindings {...incoming} end="From" />
        </section>
      )}
    </>
  );
}

function storedQuestion(): RouteQuestion {
  const { key = '', headers = '' } = (api.getState() ?? {}) as Partial<StoredExchange>;
  return { key, headers };
}

export function ExchangePage(): JSX.Element | null {
  const { ref, overview, failure } = useReceived('exchangeState') ?? {};
  const answered = useReceived('exchangeAnswer');
  const [question, setQuestion] = useState(storedQuestion);
  useEffect(() => post({ type: 'overviewShown', shown: true }), []);
  useEffect(() => post({ type: 'exchangeAsk', question }), [question]);
  useEffect(() => ref && api.setState({ ...ref, ...question } satisfies StoredExchange), [ref, question]);
  if (!ref) return null;
  const traits = overview ? [`${overview.type} exchange`, ...(overview.internal ? ['internal'] : [])] : [];
  return (
    <main class="exchange">
      <div class="lead">
        <h1>{partName({ kind: 'exchange', name: ref.exchange })}</h1>
        <span class="muted">{printable([...traits, ref.connection, ref.vhost].join(' · '))}</span>
      </div>
      <div class="lead">
        {/* The broker refuses what is published to an internal exchange. */}
        {!overview?.internal && (
          <button class="primary" onClick={() => post({ type: 'exchangeNewMessage' })}>
            New Message
          </button>
        )}
        <Freshness readAt={overview?.readAt} pageUrl={overview?.pageUrl} />
      </div>
      {failure && (
        <Notice level="error" {...failure} text={`The bindings cannot be shown. ${failure.text}`} />
      )}
      {!failure && !overview && <p class="muted">Asking the broker…</p>}
      {overview && (
        <>
          <Question type={overview.type} question={question} ask={setQuestion} {...answered} />
          <Routes name={ref.exchange} overview={overview} />
        </>
      )}
    </main>
  );
}
