import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { count, formatNumber, printable } from '../../base/wording';
import type { RouteAnswer, RouteQuestion } from '../../topology/overview/question';
import { Icon } from '../icon';
import { Notice, PartLink } from './parts';
import type { AnswerState } from './protocol';

function Verdict({ total, ways }: RouteAnswer): JSX.Element {
  if (total === undefined)
    return (
      <Notice level="info" text="A plugin's exchange type is on the way, so only the broker can tell." />
    );
  if (total === 0)
    return (
      <Notice
        level="warning"
        text="It reaches no queue. The broker drops it, or returns it if it is published as mandatory."
      />
    );
  return (
    <p>
      It reaches {count(total, 'queue')}
      {total > ways.length && `, of which ${formatNumber(ways.length)} are listed`}.
    </p>
  );
}

interface Props extends AnswerState {
  type: string;
  question: RouteQuestion;
  ask: (question: RouteQuestion) => void;
}

export function Question({ type, question, answer, problem, ask }: Props): JSX.Element {
  // Once shown, the field stays, so that it does not vanish while it is being emptied.
  const wantsHeaders = useRef(false);
  wantsHeaders.current ||= type === 'headers' || answer?.usesHeaders === true || question.headers !== '';
  return (
    <section>
      <h2>Where Would This Key Go?</h2>
      <label>
        Routing key
        <input
          value={question.key}
          spellcheck={false}
          placeholder="Nothing is published"
          onInput={({ currentTarget }) => ask({ ...question, key: currentTarget.value })}
        />
      </label>
      {wantsHeaders.current && (
        <label>
          Headers
          <textarea
            rows={2}
            value={question.headers}
            spellcheck={false}
            placeholder={'One on each line, as region: eu. Write "1" for text, and 1 for a number.'}
            onInput={({ currentTarget }) => ask({ ...question, headers: currentTarget.value })}
          />
        </label>
      )}
      <div role="status">
        {problem && <Notice level="info" text={problem} />}
        {answer &&
          (question.key === '' && question.headers === '' && answer.total === 0 ? (
            <p class="muted">An empty key reaches no queue.</p>
          ) : (
            <Verdict {...answer} />
          ))}
      </div>
      <ul class="ways">
        {answer?.ways.map((hops) => (
          <li>
            {hops.map(({ to, label }) => (
              <>
                {label && <code>{printable(label)}</code>}
                <Icon name="arrow-right" />
                <PartLink part={to} />
              </>
            ))}
          </li>
        ))}
      </ul>
    </section>
  );
}
