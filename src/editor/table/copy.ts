import { homedir } from 'node:os';
import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { TimeSlice } from '../../base/time-slice';
import { count, formatNumber, oneLine } from '../../base/wording';
import { safeFileName } from '../../files/output/disk';
import { byteOrderMark, spreadsheetLines } from '../../files/output/spreadsheet';
import type { Entry } from '../../sources/snapshot';
import { orCancel } from '../common/dialogs';
import { withProgress } from '../common/progress';
import { customColumn, wholeText, type ColumnModel } from './columns';
import type { Table } from './table';
import { viewCommand } from './view-command';

/** A string has a limit, and the clipboard chokes well before it. */
const maxCopiedLength = 50 * 2 ** 20;

async function linesOf(
  rows: Entry[],
  line: (entry: Entry) => string,
  signal?: AbortSignal,
): Promise<string[]> {
  const lines: string[] = [];
  const timeSlice = new TimeSlice(signal);
  for (const entry of rows) {
    lines.push(line(entry));
    if (timeSlice.isUsedUp) await timeSlice.yield();
  }
  return lines;
}

async function tabulate(columns: ColumnModel[], rows: Entry[], delimiter: ',' | '\t'): Promise<string[]> {
  const titles = columns.map(({ id, title }) => (id === 'preview' ? 'Body' : title));
  const line = (entry: Entry): string =>
    spreadsheetLines([columns.map((column) => wholeText(column, entry))], delimiter);
  const lines = await withProgress(`Writing ${count(rows.length, 'row')}`, ({ signal }) =>
    linesOf(rows, line, signal),
  );
  return [spreadsheetLines([titles], delimiter), ...lines];
}

async function copy(lines: string[], what: string): Promise<void> {
  if (lines.reduce((sum, { length }) => sum + length, 0) > maxCopiedLength)
    throw new Problem('That is too much for the clipboard. Use Export Rows as CSV, or Save to Folder.');
  await vscode.env.clipboard.writeText(lines.join(''));
  vscode.window.setStatusBarMessage(`Copied ${what}`, 4000);
}

function matchingRows({ results }: Table): Entry[] {
  if (results.current.rows.length === 0) throw new Problem('The page has no rows.');
  return results.current.rows;
}

/** The commands that take what a page shows out of it. None of them reads the queue. */
export const copyCommands = {
  copyValue: viewCommand(async ({ detail }, { line }) => {
    const node = detail.nodeAt(line);
    if (node) await copy([node.value()], 'the value');
  }),
  copyRows: viewCommand(async (table, { rowId }) => {
    const { selection, results } = table;
    const rows = matchingRows(table).filter((entry) =>
      selection.size > 0 ? selection.has(entry) : entry.id === (rowId ?? entry.id),
    );
    await copy(await tabulate(results.allColumns(), rows, '\t'), count(rows.length, 'row'));
  }),
  copyColumn: viewCommand(async (table, { line }) => {
    const column = table.results.allColumns().find(({ id }) => id === line);
    if (!column) return;
    const values = await linesOf(
      matchingRows(table),
      (entry) => `${wholeText(column, entry).replace(/\s*\n\s*/g, ' ')}\n`,
    );
    await copy(values, count(values.length, 'value'));
  }),
  copyGroups: viewCommand(async (table) => {
    const { groups, groupCount } = table.results.current;
    const lines = groups.map((group) => [String(group.count), oneLine(group.value, 300) || '(none)']);
    if (groupCount > groups.length)
      lines.push(['', `and ${count(groupCount - groups.length, 'smaller group')}`]);
    await copy(
      [spreadsheetLines([['Messages', table.results.query.groupBy], ...lines], '\t')],
      count(groups.length, 'group'),
    );
  }),
  exportCsv: viewCommand(async (table, _, notifier) => {
    const { list, results } = table;
    const rows = matchingRows(table);
    const shown = results.allColumns();
    const ids = ['messageId', 'correlationId'].filter((field) => !shown.some(({ id }) => id.endsWith(field)));
    const folder = vscode.workspace.workspaceFolders?.[0]?.uri ?? vscode.Uri.file(homedir());
    const uri = orCancel(
      await vscode.window.showSaveDialog({
        title: 'Export Rows as CSV',
        defaultUri: vscode.Uri.joinPath(folder, `${safeFileName(list.title)}.csv`),
        filters: { CSV: ['csv'] },
      }),
    );
    const lines = await tabulate([...shown, ...ids.map(customColumn)], rows, ',');
    await vscode.workspace.fs.writeFile(
      uri,
      Buffer.concat([byteOrderMark, ...lines].map((line) => Buffer.from(line))),
    );
    const rest =
      list.entries.length < list.total
        ? ` Only ${formatNumber(list.entries.length)} of ${count(list.total)} are loaded.`
        : '';
    notifier.show('info', `Exported ${count(rows.length, 'row')} to ${uri.fsPath}.${rest}`, [
      { title: 'Open', run: () => vscode.window.showTextDocument(uri) },
    ]);
  }),
};
