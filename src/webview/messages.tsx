import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { DetailPane } from './detail/pane';
import { Split } from './detail/split';
import { FilterBox } from './filter';
import { focusRows } from './focus';
import { Grid } from './grid';
import { send, useMessages, type FromHost } from './host';
import type { QueryProps } from './props';
import type { Detail } from './protocol';
import type { Store, Stored } from './stored';
import { Summary } from './summary';
import { ActionBar } from './toolbar';

interface Props extends QueryProps {
  page: FromHost['page'];
  stored: Stored;
  store: Store;
}

export function Messages({ page, stored: { pane, widths }, store, ...props }: Props): JSX.Element {
  const { state, query } = props;
  // Absent until the user goes to a row, so that the first arrow key selects the first row instead of the second.
  const [cursor, setCursor] = useState<number | undefined>(undefined);
  const [detail, setDetail] = useState<Detail | undefined>(undefined);
  useEffect(() => setCursor(undefined), [query]);
  // After a pause, the newest rows are at the top again.
  const isFlowing = state.live?.isPaused === false;
  useEffect(() => (isFlowing ? setCursor(undefined) : undefined), [isFlowing]);
  useMessages({ detail: (message) => setDetail(message.detail) });
  const changePane = (changes: Partial<Stored['pane']>): void => store({ pane: { ...pane, ...changes } });
  const setOpen = (open: boolean): void => {
    changePane({ open });
    focusRows();
  };
  return (
    <>
      <FilterBox {...props} />
      <Summary {...props} />
      <ActionBar {...props} isPaneOpen={pane.open} onPane={() => setOpen(true)} />
      <Split
        onUse={() =>
          state.live?.isPaused === false && state.rowCount > 0 && send({ type: 'watch', step: 'pause' })
        }
        sizes={pane}
        onResize={changePane}
        rows={
          <Grid
            {...props}
            {...{ page, cursor, widths }}
            detailed={pane.open ? detail?.id : undefined}
            onCursor={setCursor}
            onResize={(id, width) => store({ widths: { ...widths, [id]: Math.max(40, width) } })}
          />
        }
        pane={
          pane.open &&
          state.rowCount > 0 && (
            <DetailPane
              {...{ state, detail }}
              index={cursor}
              tab={pane.tab}
              onTab={(tab) => changePane({ tab })}
              onClose={() => setOpen(false)}
            />
          )
        }
      />
    </>
  );
}
