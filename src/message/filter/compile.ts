import { suggestion } from '../../base/suggestion';
import { parseTime } from '../../base/time';
import { unescapeLetters, valuesReader, type Facets } from './facets';
import { isField, plainFields, propertyFields } from './fields';
import { FilterProblem, parseFilter, type Expression, type Operator, type Pasted, type Term } from './parse';

export type Filter = (facets: Facets) => boolean;
type TextTest = (text: string) => boolean;

const isNumber = (text: string): boolean => /^-?\d+(\.\d+)?([eE][+-]?\d+)?$/.test(text);

const literally = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');

/** Negative, zero or positive. Integers compare exactly, however large. */
function compareNumbers(a: string, b: string): number {
  const difference = Number(a) - Number(b);
  if (difference !== 0 || a.length < 16 || !/^-?\d+ -?\d+$/.test(`${a} ${b}`)) return difference;
  return Number(BigInt(a) - BigInt(b));
}

/** The pieces between wildcards are found one after another, which cannot backtrack as one pattern could. */
function textTest({ value, quoted }: Term, whole: boolean): TextTest {
  const pieces = quoted ? [value] : value.split('*');
  const patterns = pieces.map((piece, index) => {
    return new RegExp(
      `${whole && index === 0 ? '^' : ''}${literally(piece)}${whole && index === pieces.length - 1 ? '$' : ''}`,
      'gi',
    );
  });
  return (text) => {
    let at = 0;
    for (const pattern of patterns) {
      pattern.lastIndex = at;
      if (!pattern.test(text)) return false;
      at = pattern.lastIndex;
    }
    return true;
  };
}

const holds: Record<Operator, (order: number) => boolean> = {
  ':': (order) => order === 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
};

/** A time without a zone is local, as the table shows it. */
function timeOf(text: string): number {
  return (
    parseTime(text) ??
    (/^\d{4}-\d\d-\d\d(T[\d:.]+)?$/.test(text)
      ? Date.parse(text.includes('T') ? text : `${text}T00:00`)
      : NaN)
  );
}

function valueTest(term: Term): TextTest {
  const { field, operator, value, quoted, offset } = term;
  const accepts = holds[operator];
  if (field === 'time') {
    const time = timeOf(value);
    if (Number.isNaN(time) || operator === ':')
      throw new FilterProblem(offset, 'compare the time, as in time:>2026-01-31T14:00.');
    return (text) => text !== '' && accepts(Number(text) - time);
  }
  // "007" is an id, not the number 7.
  if (isNumber(value) && field !== 'exception' && (operator !== ':' || !(quoted || /^0\d/.test(value)))) {
    return (text) =>
      isNumber(text) && !(operator === ':' && /^0\d/.test(text)) && accepts(compareNumbers(text, value));
  }
  if (operator === ':') return textTest(term, field !== 'exception');
  const time = timeOf(value);
  if (Number.isNaN(time)) throw new FilterProblem(offset, `${operator} needs a number or a date after it.`);
  return (text) => accepts(timeOf(text) - time);
}

function compileTerm(term: Term): Filter {
  const { field, offset } = term;
  if (field === undefined || ((field === 'body' || field === 'headers') && term.operator === ':')) {
    const test = textTest(term, false);
    return (facets) => {
      const { fields, body, interpreted } = facets.content();
      if (field === 'headers') return test(fields);
      if (test(body) || (interpreted !== undefined && test(interpreted))) return true;
      return !field && (test(facets.summary.routingKey) || test(fields));
    };
  }
  if (!isField(field)) {
    const known = field.startsWith('properties.')
      ? propertyFields
      : [...plainFields, 'headers.NAME', 'properties.NAME', 'body.PATH'];
    throw new FilterProblem(
      offset,
      `"${field}" is not a field. ${suggestion(field, known)} To search for text with a colon, put it in quotes.`,
    );
  }
  const [read, test] = [valuesReader(field), valueTest(term)];
  return (facets) => read(facets).some(test);
}

/** A message's tab shows its headers and properties as JSON too, so the text may be from any of them. */
function compilePasted({ name, value, offset }: Pasted): Filter {
  const isContainer = value === '{' || value === '[';
  const member = String.raw`${literally(unescapeLetters(name))}\s*:\s*${literally(unescapeLetters(value))}`;
  const inJson = new RegExp(isContainer ? member : String.raw`${member}(?![\w.+-])`, 'i');
  const field = JSON.parse(name) as string;
  const quoted = value.startsWith('"');
  const text = quoted ? (JSON.parse(value) as string) : value;
  const elsewhere = (isContainer ? [] : [`headers.${field}`, field])
    .filter((each) => isField(each) && each !== 'time' && each !== 'queue')
    .map((each) => compileTerm({ kind: 'term', field: each, operator: ':', value: text, quoted, offset }));
  return (facets) => {
    const { body, interpreted = '' } = facets.content();
    return inJson.test(body) || inJson.test(interpreted) || elsewhere.some((each) => each(facets));
  };
}

function compile(expression: Expression): Filter {
  if (expression.kind === 'pasted') return compilePasted(expression);
  if (expression.kind === 'term') return compileTerm(expression);
  if (expression.kind === 'not') {
    const operand = compile(expression.operand);
    return (facets) => !operand(facets);
  }
  const operands = expression.operands.map(compile);
  if (operands.length === 1 && operands[0]) return operands[0];
  return expression.kind === 'and'
    ? (facets) => operands.every((each) => each(facets))
    : (facets) => operands.some((each) => each(facets));
}

/** Throws a `FilterProblem` that says where the text is wrong. Empty text matches everything. */
export function compileFilter(text: string): Filter {
  return compile(parseFilter(text));
}
