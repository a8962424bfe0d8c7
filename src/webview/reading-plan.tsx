import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { count } from '../base/wording';
import { send } from './host';
import { Icon } from './icon';
import type { PlannedQueue, Unread } from './protocol';

function Queue({
  queue: { name, place, ready, costs, problem },
  isTicked,
  onToggle,
}: {
  queue: PlannedQueue;
  isTicked: boolean;
  onToggle: () => void;
}): JSX.Element {
  return (
    <li>
      <label>
        <input type="checkbox" checked={isTicked} disabled={problem !== undefined} onChange={onToggle} />
        <span class="name">{name}</span>
        <span class="muted">
          {[place, problem === undefined && count(ready)].filter(Boolean).join(' · ')}
        </span>
      </label>
      {problem !== undefined && (
        <p class="cost">
          <Icon name="error" /> It cannot be read. {problem}
        </p>
      )}
      {costs.map((cost) => (
        <p key={cost} class="cost">
          <Icon name="warning" /> {cost}
        </p>
      ))}
    </li>
  );
}

/** What reading several queues costs, with the choice of which to read. */
export function ReadingPlan({ queues, empty, gaps }: Extract<Unread, { kind: 'queues' }>): JSX.Element {
  const [leftOut, setLeftOut] = useState(queues.filter(({ isLeftOut }) => isLeftOut).map(({ key }) => key));
  const readable = queues.filter(({ problem }) => problem === undefined);
  const ticked = readable.filter(({ key }) => !leftOut.includes(key));
  const costly = ticked.filter(({ costs }) => costs.length > 0).map(({ key }) => key);
  const ready = readable.reduce((sum, queue) => sum + queue.ready, 0);
  const toggle = (key: string): void =>
    setLeftOut(leftOut.includes(key) ? leftOut.filter((other) => other !== key) : [...leftOut, key]);
  return (
    <>
      <h2>
        {readable.length > 0
          ? `${count(ready)} ${ready === 1 ? 'is' : 'are'} ready in ${count(readable.length, 'queue')}.`
          : queues.length + empty + gaps.length === 0
            ? 'There are no dead-letter queues.'
            : 'There are no messages to read.'}
      </h2>
      <p class="muted">
        {readable.length > 0 && 'Reading holds them for a moment, and then hands them back. '}
        {empty > 0 && `${count(empty, 'queue is', 'queues are')} empty.`}
      </p>
      {gaps.map((gap) => (
        <p key={gap} class="cost">
          <Icon name="error" /> {gap}
        </p>
      ))}
      <ul class="queues" aria-label="Queues to read">
        {queues.map((queue) => (
          <Queue
            key={queue.key}
            queue={queue}
            isTicked={ticked.includes(queue)}
            onToggle={() => toggle(queue.key)}
          />
        ))}
      </ul>
      <p class="choices">
        {readable.length > 0 && (
          <button
            class="primary"
            data-first-focus
            disabled={ticked.length === 0}
            onClick={() => send({ type: 'firstLook', step: 'read', leftOut })}
          >
            Read {count(ticked.length, 'Queue')}
          </button>
        )}
        {costly.length > 0 && costly.length < ticked.length && (
          <button class="link" onClick={() => setLeftOut([...leftOut, ...costly])}>
            Leave Out Costly Queues
          </button>
        )}
        <button class="link" onClick={() => send({ type: 'firstLook', step: 'again' })}>
          Count Again
        </button>
      </p>
    </>
  );
}
