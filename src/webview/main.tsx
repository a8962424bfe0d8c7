import { render, type JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Query } from '../sources/query';
import { useKeptFocus } from './focus';
import { Grid } from './grid';
import { send, useHost } from './host';
import { ExchangePage } from './overview/exchange';
import { Overview } from './overview/queue';
import { Summary } from './summary';
import { ActionBar, FilterBox, SourceLine } from './toolbar';

function Table(): JSX.Element | null {
  const { state, page, failure } = useHost();
  const [query, setQuery] = useState<Query>({ filter: '', groupBy: 'cause' });
  useEffect(() => send({ type: 'query', query }), []);
  useKeptFocus(state !== undefined);
  const [overview, setOverview] = useState(false);
  if (!state) return null;
  if (overview) return <Overview />;

  // Not debounced: an action clicked right afterwards must not run on the previous query.
  const change = (changes: Partial<Query>): void => {
    setQuery({ ...query, ...changes });
    send({ type: 'query', query: { ...query, ...changes } });
  };
  const props = { state, query, change };
  const problem = failure ?? state.source.problem;
  return (
    <>
      <SourceLine {...state} />
      <button role="tab" onClick={() => setOverview(true)}>
        Overview
      </button>
      {problem && (
        <div class="problem" role="alert">
          {problem}
        </div>
      )}
      <FilterBox {...props} />
      <Summary {...props} />
      <ActionBar {...props} />
      <Grid {...props} page={page} />
    </>
  );
}

render(document.body.dataset.page === 'exchange' ? <ExchangePage /> : <Table />, document.body);
