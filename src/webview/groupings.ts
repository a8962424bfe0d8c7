import { oneLine } from '../base/wording';

const standard = new Map([
  ['queue', { title: 'Queue', unknown: '(no queue)' }],
  ['cause', { title: 'Cause', unknown: '(no failure recorded)' }],
  ['origin', { title: 'Origin', unknown: '(origin unknown)' }],
  ['originalRoutingKey', { title: 'Original Key', unknown: '(empty)' }],
  ['type', { title: 'Type', unknown: '(no type)' }],
]);

export const standardGroupings = (hasSeveralQueues: boolean): string[] =>
  [...standard.keys()].filter((field) => hasSeveralQueues || field !== 'queue');

export const groupingTitle = (field: string): string => standard.get(field)?.title ?? oneLine(field, 60);

export const groupName = (field: string, value: string): string =>
  oneLine(value, 300) || (standard.get(field)?.unknown ?? '(none)');
