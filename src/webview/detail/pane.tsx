import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { formatNumber } from '../../base/wording';
import type { Folds } from '../../message/detail/tree';
import { focusRows } from '../focus';
import { run, send } from '../host';
import { Icon, IconButton } from '../icon';
import type { Detail, DetailTab, TableState } from '../protocol';
import { Tabs } from '../tabs';
import { FieldTree } from './fields';
import { FrameLink, Trace } from './trace';

const titles: Record<DetailTab, string> = {
  body: 'Body',
  headers: 'Headers',
  way: 'Path',
  trace: 'Stack Trace',
};
const stepIcons = { route: 'git-merge', failed: 'error', expired: 'clock', here: 'inbox' };

interface ContentProps {
  state: TableState;
  detail: Detail;
  onFold: (id: string, children: number) => void;
}

function Content({ state, detail: { content, id, position, tab }, onFold }: ContentProps): JSX.Element {
  const rest = (command: 'openBody' | 'openStackTrace', title: string): JSX.Element => (
    <p>
      <button class="link" onClick={() => run(command, { webviewSection: 'row', rowId: id, position })}>
        {title}
      </button>
    </p>
  );
  switch (content.kind) {
    case 'tree':
      return <FieldTree label={titles[tab]} lines={content.lines} {...{ state, onFold }} />;
    case 'text':
      return (
        <>
          {content.text ? <pre>{content.text}</pre> : <p class="muted">The body is empty.</p>}
          {content.isCut && rest('openBody', 'Open the Whole Body')}
        </>
      );
    case 'way':
      return (
        <ol class="way">
          {content.steps.map(({ kind, text }, index) => (
            <li key={index} class={kind}>
              <Icon name={stepIcons[kind]} /> {text}
            </li>
          ))}
        </ol>
      );
    case 'trace':
      return (
        <>
          <Trace sections={content.sections} />
          {content.isCut && rest('openStackTrace', 'Open the Whole Stack Trace')}
        </>
      );
  }
}

interface Props {
  state: TableState;
  detail: Detail | undefined;
  index: number | undefined;
  tab: DetailTab;
  onTab: (tab: DetailTab) => void;
  onClose: () => void;
}

export function DetailPane({ state, detail, index, tab, onTab, onClose }: Props): JSX.Element | null {
  const [folds, setFolds] = useState<Folds>({});
  useEffect(
    () => send({ type: 'detail', request: { index, tab, folds } }),
    [index, tab, folds, state.version],
  );
  if (!detail) return null;
  const { id: rowId, position, queue, account, cause, frame, note, content } = detail;
  return (
    <section class="detail" aria-label="Details" onKeyDown={({ key }) => key === 'Escape' && focusRows()}>
      <div class="why" tabIndex={cause && cause.length > 150 ? 0 : undefined}>
        <h2>
          #{formatNumber(position)}
          {queue !== undefined && ` in ${queue}`} <span class="muted">{account}</span>
        </h2>
        {cause && <p class="cause">{cause}</p>}
        {frame && <FrameLink frame={frame} />}
      </div>
      <div class="strip">
        <Tabs
          label="Part of the message"
          tabs={detail.tabs.map((id) => ({ id, title: titles[id] }))}
          selected={detail.tab}
          onSelect={onTab}
        />
        <IconButton
          icon="json"
          label="Open Body"
          onClick={() => run('openBody', { webviewSection: 'row', rowId, position })}
        />
        <IconButton
          icon="go-to-file"
          label="Open Message"
          onClick={() => send({ type: 'open', row: { index: index ?? 0, id: rowId } })}
        />
        <IconButton icon="close" label="Close Details" onClick={onClose} />
      </div>
      <div
        key={detail.tab}
        class="part"
        role="tabpanel"
        aria-label={titles[detail.tab]}
        tabIndex={content.kind === 'tree' ? undefined : 0}
      >
        {note && <p class="muted">{note}</p>}
        <Content {...{ state, detail }} onFold={(id, children) => setFolds({ ...folds, [id]: children })} />
      </div>
    </section>
  );
}
