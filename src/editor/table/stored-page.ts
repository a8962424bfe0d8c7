import * as v from 'valibot';
import type { PageSource } from '../../webview/protocol';

const storedSchema = v.object({
  version: v.literal(1),
  from: v.variant('kind', [
    v.object({ kind: v.literal('queue'), connection: v.string(), vhost: v.string(), queue: v.string() }),
    v.object({
      kind: v.literal('queues'),
      scopes: v.array(
        v.object({ connection: v.string(), vhost: v.optional(v.string()), queue: v.optional(v.string()) }),
      ),
    }),
    v.object({
      kind: v.literal('watch'),
      connection: v.string(),
      vhost: v.string(),
      subject: v.variant('kind', [
        v.object({ kind: v.literal('queue'), queue: v.string() }),
        v.object({ kind: v.literal('exchange'), exchange: v.string(), bindingKey: v.optional(v.string()) }),
      ]),
    }),
    v.object({ kind: v.literal('files'), paths: v.array(v.string()) }),
    v.object({ kind: v.literal('history'), id: v.string(), title: v.string() }),
  ]),
});

/** The source in what a page stored before a reload. The page reads the rest of that itself. */
export function storedSource(state: unknown): PageSource | undefined {
  const result = v.safeParse(storedSchema, state);
  return result.success ? result.output.from : undefined;
}
