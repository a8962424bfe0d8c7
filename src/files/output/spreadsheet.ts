import { stringify } from 'csv-stringify/sync';

/** Excel takes no more in a cell. */
const maxCellLength = 32_767;

/** Without it, Excel reads the file in the system's code page. */
export const byteOrderMark = '\uFEFF';

const isPlainNumber = (text: string): boolean =>
  /^-?(0|[1-9]\d*)(\.\d+)?$/.test(text) && text.replace(/\D/g, '').length <= 15;

/** An apostrophe keeps a spreadsheet from running a formula, rounding a long id or dropping its leading zeros. */
function asCell(text: string): string {
  const atRisk = /^\s*[=+\-@＝＋－＠]|^[\t\r]|^\d+(\.\d+)?(e[+-]?\d+)?$/i.test(text) && !isPlainNumber(text);
  const cell = atRisk ? `'${text}` : text;
  return cell.length > maxCellLength ? `${cell.slice(0, maxCellLength - 1)}…` : cell;
}

/** Lines of a CSV file, or with tabs, of what a spreadsheet takes from the clipboard. */
export function spreadsheetLines(rows: string[][], delimiter: ',' | '\t'): string {
  return stringify(
    rows.map((cells) => cells.map(asCell)),
    {
      delimiter,
      record_delimiter: delimiter === ',' ? 'windows' : 'unix',
      quoted_match: /[\r\n]/,
    },
  );
}
