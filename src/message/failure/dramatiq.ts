import { applyEdits, modify } from 'jsonc-parser';
import * as v from 'valibot';
import type { Message } from '../message';
import { queueOrigin, type FailureSource } from './failure';
import { jsonBodyWith } from './json-body';

const bodySchema = v.object({
  queue_name: v.string(),
  actor_name: v.string(),
  options: v.object({ retries: v.nullish(v.number()), traceback: v.nullish(v.string()) }),
});

function readBody({ body }: Message): v.InferOutput<typeof bodySchema> | undefined {
  const json = jsonBodyWith(body, 'actor_name');
  return v.is(bodySchema, json) ? json : undefined;
}

/** Python ends a traceback with the exception, whose text may run over several lines. */
function lastException(traceback: string): string | undefined {
  const lines = traceback.trimEnd().split('\n');
  return lines[lines.findLastIndex((line) => line.startsWith('  ')) + 1] ?? lines.at(-1);
}

/** Dramatiq keeps its tries and its traceback in the body. */
export const dramatiq: FailureSource = {
  read(message) {
    const { queue_name: queue, options } = readBody(message) ?? {};
    if (!options?.traceback) return undefined;
    // A retry waits in <queue>.DQ.
    const origin = queueOrigin(queue?.replace(/\.DQ$/, ''));
    return {
      origin: origin && { ...origin, exchange: '', routingKey: origin.queue },
      reason: 'exception',
      exception: lastException(options.traceback),
      stackTrace: options.traceback,
      attempts: options.retries ?? undefined,
    };
  },
  typeOf: (message) => readBody(message)?.actor_name,
  reset(message) {
    const options = readBody(message)?.options;
    const spent = ['retries', 'traceback'].filter((name) => options && name in options);
    if (spent.length === 0) return undefined;
    const text = spent.reduce(
      (json, name) => applyEdits(json, modify(json, ['options', name], undefined, {})),
      message.body.toString(),
    );
    return { ...message, body: Buffer.from(text) };
  },
  bodyChange: "Dramatiq's options.retries and options.traceback are cut from the body.",
};
