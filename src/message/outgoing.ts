import { isFailureHeader } from './failure/diagnose';
import { asNumber, brokerCounters, header } from './headers';
import { stringField, type Message, type Table } from './message';

const replayCounter = 'x-replay-count';
const noteHeader = 'x-parked-note';

/** Every deliberate difference between a message that came in and the one that goes out. */
export const changeDescriptions = {
  counters: "The broker's delivery counters are dropped.",
  copies: 'CC and BCC become x-original-cc and x-original-bcc, so that they make no extra copies.',
  userId: "Another user's user_id becomes the header x-original-user-id, as the broker would refuse it.",
  failureHeaders: 'Failure headers and retry counters are dropped.',
  replayCount: `The header ${replayCounter} counts the replay.`,
  note: `The note is added as the header ${noteHeader}.`,
};
export type Change = keyof typeof changeDescriptions;

export interface Adjustments {
  replay?: { keepFailureHeaders: boolean };
  note?: string;
}

const retryCounter = /^(x-)?retr(y|ies)([-_]?(count|attempts?))?$/i;

/**
 * The only place where a message is altered on its way out.
 * @param username Who will publish it, if that is known.
 */
export function prepareOutgoing(
  message: Message,
  username: string | undefined,
  { replay, note }: Adjustments = {},
): { message: Message; changes: Change[] } {
  const changes = new Set<Change>();
  const added: Table = [];
  const kept = (message.properties.headers ?? []).filter(([name, field]) => {
    if (brokerCounters.has(name)) {
      changes.add('counters');
    } else if (name === 'CC' || name === 'BCC') {
      changes.add('copies');
      added.push([`x-original-${name.toLowerCase()}`, field]);
    } else if (replay && !replay.keepFailureHeaders && (isFailureHeader(name) || retryCounter.test(name))) {
      changes.add('failureHeaders');
    } else {
      return true;
    }
    return false;
  });

  const { userId } = message.properties;
  if (userId !== undefined && userId !== username) {
    changes.add('userId');
    added.push(['x-original-user-id', stringField(userId)]);
  }
  if (replay) {
    changes.add('replayCount');
    const replays = Math.min((asNumber(header(message, replayCounter)) ?? 0) + 1, 2 ** 31 - 1);
    added.push([replayCounter, { type: 'int32', value: Math.max(1, Math.trunc(replays)) }]);
  }
  if (note) {
    changes.add('note');
    added.push([noteHeader, stringField(note)]);
  }
  if (changes.size === 0) return { message, changes: [] };

  const headers = [...kept.filter(([name]) => !added.some(([other]) => other === name)), ...added];
  const properties = { ...message.properties };
  if (headers.length > 0) properties.headers = headers;
  else delete properties.headers;
  if (changes.has('userId')) delete properties.userId;
  return { message: { ...message, properties }, changes: [...changes] };
}
