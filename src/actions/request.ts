import type { Broker, QueueAddress } from '../broker/broker';
import type { StreamStart } from '../broker/reading/reader';
import type { MessageSource } from '../files/format/schema';
import type { HistoryEntry } from '../files/history/entry';
import type { SavedMessage } from '../files/input/saved-message';
import type { DumpWriter } from '../files/output/dump';
import type { Filter } from '../message/filter/compile';
import { compileFix } from '../message/fix/apply';
import type { Edit } from '../message/fix/edits';
import type { Message } from '../message/message';
import type { AckRule } from '../message/rules';
import type { Target } from '../pipeline/target';
import type { Entry, Snapshot } from '../sources/snapshot';

export type ActionName =
  'ack' | 'move' | 'copy' | 'replay' | 'park' | 'save' | 'publish' | 'restore' | 'purge';

/** The messages that a queue has when the action runs. */
export interface QueueSelection extends QueueAddress {
  kind: 'queue';
  /** The most messages to look at. */
  limit?: number;
  filter?: Filter;
  streamStart?: StreamStart;
}

/** Messages that the user chose in an earlier read of a queue. */
export interface ChosenSelection extends QueueAddress {
  kind: 'chosen';
  /** The broker's address at that read. */
  readFrom: string | undefined;
  snapshot: Snapshot;
  entries: Entry[];
  /** What is sent in place of the one chosen message. */
  edited?: Message;
}

/** Messages in files, in the history or in memory. They are read twice: to plan, and to send. */
export interface SavedSelection {
  kind: 'saved';
  label: string;
  messages(): AsyncIterable<SavedMessage> | Iterable<SavedMessage>;
  warnings?: string[];
}

export type Selection = QueueSelection | ChosenSelection | SavedSelection;

export interface Output {
  folder: string;
  writer: DumpWriter;
  /** What each file records of where its message was read. */
  source?: MessageSource;
  /** The files hold no headers or properties. */
  bodiesOnly?: boolean;
}

/** What the user asks for. The editor and the command line build the same requests. */
export interface Request {
  action: ActionName;
  selection: Selection;
  /** Where the messages are published. */
  to?: { broker: Broker; target: Target };
  /** Where they are saved. */
  output?: Output;
  /** Of the selected messages, only those that match are removed. */
  rules?: AckRule[];
  /** Messages a second. */
  rate?: number;
  /** Replays only the first message that has an origin. */
  tryOne?: boolean;
  /** Made in each message before it is published. One that they do not fit stays. */
  edits?: Edit[];
  /** Follows a replay for so long. In stages, it is also how long the first ones are watched. */
  verify?: { seconds: number; inStages: boolean };
  /** Lets the broker move the messages. */
  shovel?: boolean;
  /** Goes on even where messages, or parts of them, would be lost. */
  acceptLoss?: boolean;
  /** Narrows `acceptLoss` to the losses that the user was shown. */
  shownLosses?: string[];
  /** The history entry that a restore puts back. */
  restores?: HistoryEntry;
  /** The history entry of the interrupted action whose rest this is, and what the user should know of that. */
  finishes?: { id: string; warnings: string[] };
}

export function removes({ action, selection }: Request): boolean {
  return selection.kind !== 'saved' && ['ack', 'move', 'replay', 'park', 'purge'].includes(action);
}

export function acceptsLoss({ acceptLoss, shownLosses }: Request, loss: string): boolean {
  return acceptLoss === true && (shownLosses?.includes(loss) ?? true);
}

/** What gives the message to publish in place of one, or the reason why that must stay. */
export function rewriterFor({
  selection,
  edits,
}: Pick<Request, 'selection' | 'edits'>): ((message: Message) => Message | string) | undefined {
  const edited = selection.kind === 'chosen' ? selection.edited : undefined;
  if (!edits) return edited && (() => edited);
  const fix = compileFix(edits);
  return (message) => {
    const result = fix(edited ?? message);
    return result.kind === 'unfit'
      ? result.reason
      : result.kind === 'same'
        ? (edited ?? message)
        : result.message;
  };
}
