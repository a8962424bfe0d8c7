import * as v from 'valibot';
import type { Uri } from 'vscode';
import type { QueueRef } from '../../connections/refs';
import { MessageList } from '../../sources/message-list';
import { Entry } from '../../sources/snapshot';
import type { MenuContext } from '../../webview/protocol';

/** As much of a queue's location as an argument names. The user is asked for the rest. */
export type Place = Partial<QueueRef>;

export interface ListedMessage {
  list: MessageList;
  entry: Entry;
}

/** What a command was invoked on. */
export type CommandArgument = { place: Place } & (
  | { kind: 'none' }
  /** From an editor, a CodeLens or the Explorer. */
  | { kind: 'uris'; clicked: Uri; selected: [Uri, ...Uri[]] }
  | { kind: 'treeMessages'; clicked: ListedMessage; selected: ListedMessage[] }
  /** Any other item of the Queues view. `selected` is there only if several are. */
  | { kind: 'treeItem'; exchange?: string; selected?: Place[] }
  | { kind: 'table'; menu: MenuContext }
  /** A history entry, or a running action. */
  | { kind: 'byId'; id: string }
  /** From a key binding, a notification's button or another extension. */
  | { kind: 'place'; filter?: string }
);

// Key bindings are written by hand, so a member of the wrong type counts as absent and is asked for.
const text = v.fallback(v.optional(v.string()), undefined);
const placeSchema = v.object({ connection: text, vhost: text, queue: text });
const messageNodeSchema = v.object({
  kind: v.literal('message'),
  list: v.instance(MessageList),
  entry: v.instance(Entry),
});
const treeItemSchema = v.object({ kind: v.string(), info: v.optional(v.object({ name: text })) });
const placeNodeSchema = v.object({ kind: v.picklist(['connection', 'vhost', 'queue']) });
const menuSchema = v.object({
  tableId: v.string(),
  webviewSection: v.picklist(['row', 'group', 'toolbar', 'column', 'field']),
  rowId: v.optional(v.number()),
  position: v.optional(v.number()),
  group: text,
  field: text,
  line: text,
});
const byIdSchema = v.object({ id: v.string() });

function parseAs<Schema extends v.GenericSchema>(
  schema: Schema,
  value: unknown,
): v.InferOutput<Schema> | undefined {
  const result = v.safeParse(schema, value);
  return result.success ? result.output : undefined;
}

/**
 * The one place where a command's arguments get their types.
 * @param second Where several items are selected, VS Code passes them all here, and the clicked one as `first`.
 * @param isUri Passed in so that this can be tested without VS Code.
 */
export function parseArgument(
  first: unknown,
  second: unknown,
  isUri: (value: unknown) => value is Uri,
): CommandArgument {
  const selection = Array.isArray(second) ? (second as unknown[]) : [first].flat();
  const [uri = first, ...moreUris] = selection.filter(isUri);
  if (isUri(uri))
    return { kind: 'uris', place: {}, clicked: isUri(first) ? first : uri, selected: [uri, ...moreUris] };
  if (first === undefined) return { kind: 'none', place: {} };

  const place = parseAs(placeSchema, first) ?? {};
  const clicked = parseAs(messageNodeSchema, first);
  if (clicked) {
    const selected = selection.flatMap((each) => parseAs(messageNodeSchema, each) ?? []);
    return { kind: 'treeMessages', place, clicked, selected };
  }
  const item = parseAs(treeItemSchema, first);
  if (item) {
    const selected = selection
      .filter((each) => v.is(placeNodeSchema, each))
      .map((each) => parseAs(placeSchema, each) ?? {});
    return { kind: 'treeItem', place, exchange: item.info?.name, ...(selected.length > 1 && { selected }) };
  }
  const menu = parseAs(menuSchema, first);
  if (menu) return { kind: 'table', place, menu };
  const entry = parseAs(byIdSchema, first);
  return entry
    ? { kind: 'byId', place, id: entry.id }
    : { kind: 'place', place, ...parseAs(v.object({ filter: v.string() }), first) };
}
