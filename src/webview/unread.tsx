import type { JSX } from 'preact';
import { count, formatNumber } from '../base/wording';
import { send } from './host';
import { Icon } from './icon';
import type { Unread } from './protocol';
import { ReadingPlan } from './reading-plan';

const step = (name: 'read' | 'again' | 'remedy') => (): void => send({ type: 'firstLook', step: name });

function Counted({
  ready,
  count: taken,
  isStream,
  costs,
}: Extract<Unread, { kind: 'counted' }>): JSX.Element {
  const amount = taken < ready ? `the First ${formatNumber(taken)}` : count(taken, 'Message');
  return (
    <>
      <h2>
        {isStream
          ? 'This is a stream.'
          : `${ready === 0 ? 'No messages are' : `${count(ready)} ${ready === 1 ? 'is' : 'are'}`} ready.`}
      </h2>
      <div id="costs">
        {(ready > 0 || isStream) && (
          <p class="muted">
            {isStream
              ? 'Reading it changes nothing.'
              : 'Reading holds them for a moment, and then hands them back.'}
          </p>
        )}
        {costs.map((cost) => (
          <p key={cost} class="cost">
            <Icon name="warning" /> {cost}
          </p>
        ))}
      </div>
      <p class="choices">
        <button
          class={ready > 0 || isStream ? 'primary' : 'secondary'}
          data-first-focus
          aria-describedby="costs"
          onClick={step('read')}
        >
          {isStream ? 'Read Messages…' : ready > 0 ? `Read ${amount}` : 'Read Messages'}
        </button>
        <button class="link" onClick={step('again')}>
          Count Again
        </button>
      </p>
    </>
  );
}

/** Stands in for the messages until they are read. */
export function UnreadQueue({ unread }: { unread: Unread }): JSX.Element {
  return (
    <div class="unread">
      {unread.kind === 'counting' && (
        <p class="muted" role="status">
          <Icon name="loading codicon-modifier-spin" /> Counting…
        </p>
      )}
      {unread.kind === 'counted' && <Counted {...unread} />}
      {unread.kind === 'queues' && <ReadingPlan {...unread} />}
      {unread.kind === 'failed' && (
        <>
          <p class="problem" role="alert">
            {unread.text}
          </p>
          <p class="choices">
            <button class="primary" data-first-focus onClick={step('again')}>
              Try Again
            </button>
            {unread.remedy && (
              <button class="link" onClick={step('remedy')}>
                {unread.remedy}
              </button>
            )}
          </p>
        </>
      )}
    </div>
  );
}
