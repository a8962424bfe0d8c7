import * as v from 'valibot';
import { asText, header } from '../headers';
import { exceptionLine, queueOrigin, type FailureSource } from './failure';

const name = v.optional(v.pipe(v.string(), v.nonEmpty()));

/** One item of the `queueInspector.failureHeaders` setting: the names of a framework's headers. */
export const failureHeadersSchema = v.strictObject({
  queue: name,
  exchange: name,
  routingKey: name,
  cause: name,
  stackTrace: name,
  drop: v.optional(v.array(v.string())),
});

export type FailureHeaders = v.InferOutput<typeof failureHeadersSchema>;

/** A framework that the user has described. */
export function customSource({ drop = [], ...names }: FailureHeaders): FailureSource {
  const dropped = [...Object.values(names), ...drop];
  const read: FailureSource['read'] = (message) => {
    const text = (key: keyof typeof names): string | undefined =>
      names[key] ? asText(header(message, names[key])) : undefined;
    const [queue, exchange, routingKey, cause] = [
      queueOrigin(text('queue')),
      text('exchange'),
      text('routingKey'),
      text('cause'),
    ];
    if (!queue && exchange === undefined && cause === undefined) return undefined;
    return {
      origin: (queue ?? exchange) === undefined ? undefined : { ...queue, exchange, routingKey },
      reason: 'exception',
      exception: exceptionLine(undefined, cause),
      stackTrace: text('stackTrace'),
    };
  };
  const matches = (pattern: string, given: string): boolean =>
    pattern.endsWith('*') ? given.startsWith(pattern.slice(0, -1)) : given === pattern;
  return { read, owns: (given) => dropped.some((pattern) => matches(pattern, given)) };
}
