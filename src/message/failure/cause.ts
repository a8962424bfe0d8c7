import { oneLine } from '../../base/wording';

const dateNames =
  /\b(?:(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun),? )?(?:\d+ )?(?:Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec) (?=\d)/g;
const word = /\w+(?:[-:./+,]\w+)*/g;

/** An error's text with its ids, numbers and times as `#`, so that errors with one cause become equal. */
export function causeOf(exception: string): string {
  const line = oneLine(exception, 300);
  // A type's name may have digits, as in Http2Exception.
  const type = /^[\w.$+`]*(?:Exception|Error)\b/.exec(line)?.[0] ?? '';
  const text = line
    .slice(type.length)
    .replace(dateNames, '')
    .replace(word, (each) => (/\d|^[a-f]{7,}$/i.test(each) ? '#' : each))
    .replace(/[-#]*#(?: (?:#|[AP]M\b))*/g, '#');
  return oneLine(type.replace(/^.*\./, '') + text, 160);
}
