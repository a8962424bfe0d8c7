import type { JSX } from 'preact';
import type { Frame } from '../../message/trace/parse';
import { send } from '../host';
import { Icon } from '../icon';
import type { DetailContent } from '../protocol';

export function FrameLink({ frame, text }: { frame: Frame; text?: string }): JSX.Element {
  return (
    <button class="link frame" title="Open at This Line" onClick={() => send({ type: 'openFrame', frame })}>
      {text ?? (
        <>
          <Icon name="debug-stackframe" /> {frame.path.slice(frame.path.lastIndexOf('/') + 1)}:{frame.line}
        </>
      )}
    </button>
  );
}

export function Trace({
  sections,
}: Pick<Extract<DetailContent, { kind: 'trace' }>, 'sections'>): JSX.Element {
  return (
    <div class="trace">
      {sections.map(({ heading, lines }, index) => (
        <div key={index}>
          {heading && (
            <h3>
              {sections.length > 1 && <span class="muted">{index === 0 ? 'Root cause: ' : 'Led to: '}</span>}
              {heading}
            </h3>
          )}
          {lines.map(({ text, frame }, at) => (
            <div key={at} class="muted">
              {frame ? <FrameLink {...{ frame, text }} /> : text}
            </div>
          ))}
        </div>
      ))}
    </div>
  );
}
