import { parseTime } from '../../base/time';
import { asNumber, asText, header, withHeader } from '../headers';
import type { Message } from '../message';
import type { FailureSource } from './failure';

const taskOf = (message: Message): string | undefined =>
  (header(message, 'id') ?? header(message, 'lang')) ? asText(header(message, 'task')) : undefined;

/** Celery leaves no record of its own: a failed task is one that the broker has dead-lettered. */
export const celery: FailureSource = {
  typeOf: taskOf,
  keeps: (name, message) => name === 'retries' && taskOf(message) !== undefined,
  reset(message) {
    if (taskOf(message) === undefined || !asNumber(header(message, 'retries'))) return undefined;
    return withHeader(message, 'retries', { type: 'int32', value: 0 });
  },
  // A retry goes through the exchange that delivered the task. With the default one, its key is taken for a queue's name.
  retriesByDeliveryRoute: (message) => taskOf(message) !== undefined,
  warning(message) {
    const expires = taskOf(message) === undefined ? undefined : parseTime(asText(header(message, 'expires')));
    return expires !== undefined && expires < Date.now()
      ? 'Some Celery tasks are past their "expires" time, so a worker will discard them. Edit that header to have them run.'
      : undefined;
  },
};
