import * as v from 'valibot';
import { header, tableOf, withHeader } from '../headers';
import type { FailureSource } from './failure';
import { jsonBodyWith } from './json-body';

// Frameworks that leave failures to the broker's dead-lettering, and add only a counter or a type.

const laravelJob = v.object({ displayName: v.string(), job: v.string() });

export const laravel: FailureSource = {
  typeOf({ body }) {
    const json = jsonBodyWith(body, 'displayName');
    return v.is(laravelJob, json) ? json.displayName : undefined;
  },
  reset(message) {
    const table = tableOf(header(message, 'laravel'));
    const value = table?.filter(([name]) => name !== 'attempts');
    return value && value.length !== table?.length
      ? withHeader(message, 'laravel', { type: 'table', value })
      : undefined;
  },
};

export const brighter: FailureSource = {
  owns: (name, message) => name === 'HandledCount' && header(message, 'MessageType') !== undefined,
};

export const nestJs: FailureSource = {
  typeOf: ({ body }) =>
    /^\{"pattern":"([^"\\]+)","data":/.exec(body[2] === 0x70 ? body.toString('utf8', 0, 300) : '')?.[1],
};
