import { render, type JSX } from 'preact';
import { useEffect } from 'preact/hooks';
import type { Query } from '../sources/query';
import { useKeptFocus } from './focus';
import { send, useHost, useMessages } from './host';
import { Icon, IconButton } from './icon';
import { Messages } from './messages';
import { ExchangePage } from './overview/exchange';
import { Overview } from './overview/queue';
import { useStored } from './stored';
import { Title } from './title';
import { UnreadQueue } from './unread';

function QueuePage(): JSX.Element | null {
  const { state, page, failure, dismissFailure } = useHost();
  const [stored, store] = useStored();
  const { query, view } = stored;
  // Not debounced: an action clicked right afterwards must not run on the previous query.
  const change = (changes: Partial<Query>): void => {
    store({ query: { ...query, ...changes } });
    send({ type: 'query', query: { ...query, ...changes } });
  };
  useMessages({ change: ({ changes }) => change(changes), showMessages: () => store({ view: 'messages' }) });
  useEffect(() => {
    send({ type: 'query', query });
    for (const name of ['pointerdown', 'keydown'])
      window.addEventListener(name, () => send({ type: 'used' }), { once: true, capture: true });
  }, []);
  useEffect(() => state && store({ from: state.from }), [state?.tableId]);
  useEffect(dismissFailure, [state?.source.readAt]);
  useKeptFocus(state && (state.unread?.kind ?? 'messages'));
  if (!state) return null;

  const gaps = state.live?.notices ?? state.source.gaps ?? [];
  const problem = failure ?? state.source.problem;
  return (
    <>
      <Title state={state} view={view} onView={(chosen) => store({ view: chosen })} />
      <main>
        {problem && view === 'messages' && (
          <div class="problem banner" role="alert">
            <span>{problem}</span>
            {failure && <IconButton icon="close" label="Dismiss" onClick={dismissFailure} />}
          </div>
        )}
        {!state.unread && gaps.length > 0 && (
          <section class="banner gaps" aria-label="Not included" tabIndex={gaps.length > 3 ? 0 : undefined}>
            {gaps.map((gap) => (
              <p key={gap} class="cost">
                <Icon name="warning" /> {gap}
              </p>
            ))}
          </section>
        )}
        {view === 'overview' ? (
          <Overview />
        ) : state.unread ? (
          <UnreadQueue unread={state.unread} />
        ) : (
          <Messages {...{ state, query, change, page, stored, store }} />
        )}
      </main>
    </>
  );
}

render(document.body.dataset.page === 'exchange' ? <ExchangePage /> : <QueuePage />, document.body);
