import { propertyOrder } from '../wire/layout';

const summaryFields = [
  'routingKey',
  'originalRoutingKey',
  'exchange',
  'origin',
  'reason',
  'exception',
  'cause',
  'type',
  'attempts',
  'replays',
  'size',
  'time',
  'queue',
];

/** Properties that need no `properties.` in front. `type` is taken: it also knows the frameworks' types. */
const bareProperties = new Set<string>(propertyOrder.filter((name) => name !== 'type' && name !== 'headers'));

export const plainFields = [...summaryFields, ...bareProperties];
export const propertyFields = propertyOrder.map((name) => `properties.${name}`);

export const isField = (name: string): boolean =>
  /^(headers|body)\../s.test(name) || plainFields.includes(name) || propertyFields.includes(name);

export const fullName = (field: string): string =>
  bareProperties.has(field) ? `properties.${field}` : field;

const quote = (text: string): string => `"${text.replace(/["\\]/g, '\\$&')}"`;

export const fieldText = (field: string): string => (/[\s():"]/.test(field) ? quote(field) : field);

/** As a filter writes exactly this value. */
export const valueText = (value: string): string =>
  /^[\p{L}\d_.@/+-]+$/u.test(value) ? value : quote(value);

const maxValueInFilter = 200;

/** A filter for the messages with this value. One too long for the filter's line is looked for by its beginning. */
export function filterFor(field: string, value: string): string {
  if (value.length <= maxValueInFilter && !/\p{Cc}/u.test(value))
    return `${fieldText(field)}:${valueText(value)}`;
  // A JSON body is searched as it is written, with its escapes.
  const [start = ''] = /[^\p{Cc}"\\]{1,100}/u.exec(value) ?? [];
  return `${field.startsWith('body.') ? 'body' : 'headers'}:${quote(start)}`;
}

/** Both filters at once. */
export function narrowFilter(filter: string, term: string): string {
  const before = filter.trim();
  return `${/(^|[\s)"])OR[\s(]/.test(before) ? `(${before})` : before} ${term}`.trim();
}
