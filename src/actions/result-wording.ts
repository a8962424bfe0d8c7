import { count, formatDuration, formatNumber, oneLine } from '../base/wording';
import { totalOf, type FailureQueueResult, type ReplayResult } from '../files/history/replay-result';

// A result says only what can be known: a message that has not come back may yet fail.

const verb = (messages: number, one: string, many: string): string =>
  `${formatNumber(messages)} ${messages === 1 ? one : many}`;

function caveatsOf({ queue, unread, drained, expires }: FailureQueueResult): string[] {
  const name = `"${oneLine(queue)}"`;
  if (unread > 0) {
    return [
      `${count(unread)} arrived in ${name} and ${unread === 1 ? 'was' : 'were'} not read, so ${unread === 1 ? 'it' : 'they'} may have come from this replay.`,
      ...(expires ? ["Messages expire there, and a retry loop's delay may be longer than this wait."] : []),
    ];
  }
  return drained ? [`Messages also left ${name}, so failures there may have gone unseen.`] : [];
}

export function describeResult(result: ReplayResult): string[] {
  const { sent, waiting, seconds, queues, causes } = result;
  const [failed, others, unread] = [
    totalOf(result, 'failedAgain'),
    totalOf(result, 'others'),
    totalOf(result, 'unread'),
  ];
  const away = sent - failed - unread - (waiting ?? 0);
  const named = causes.map(
    ({ cause, messages }) =>
      (cause || 'no cause recorded') + (causes.length > 1 ? ` (${formatNumber(messages)})` : ''),
  );
  const notBack = `not come back in ${formatDuration(Math.max(1, seconds) * 1000)}`;
  return [
    failed > 0 &&
      `${formatNumber(failed)} of ${count(sent, 'replayed message')} failed again: ${named.join('; ').replace(/\.$/, '')}.`,
    away > 0 &&
      queues.length > 0 &&
      waiting !== undefined &&
      `${verb(away, 'was taken and has', 'were taken and have')} ${notBack}.`,
    away > 0 &&
      queues.length > 0 &&
      waiting === undefined &&
      `${verb(away, 'has', 'have')} ${notBack}, but may not have been taken.`,
    away > 0 &&
      queues.length === 0 &&
      `${verb(away, 'was', 'were')} ${waiting === undefined ? 'sent' : 'taken'}. No dead-letter queue is known for the target, so failures could not be checked.`,
    waiting &&
      `${waiting > 1 ? 'Up to ' : ''}${verb(waiting, 'may still wait', 'still wait')} for a consumer.`,
    ...queues.flatMap(caveatsOf),
    result.routesUnknown &&
      queues.length > 0 &&
      `Where a rejected message goes is unknown, so only ${oneLine(queues.map(({ queue }) => `"${queue}"`).join(', '), 200)} was watched.`,
    others > 0 && `${count(others, 'other message')} failed meanwhile.`,
  ].filter((sentence) => typeof sentence === 'string');
}

/** A few words for a list. */
export function resultLabel(result: ReplayResult): string {
  const [failed, unread] = [totalOf(result, 'failedAgain'), totalOf(result, 'unread')];
  if (failed > 0) return `${formatNumber(failed)} failed again`;
  if (unread > 0) return `${formatNumber(Math.min(unread, result.sent))} may have failed again`;
  if (result.waiting) return `${formatNumber(result.waiting)} not taken yet`;
  const isSeen = result.queues.length > 0 && !result.queues.some(({ drained }) => drained);
  return isSeen ? `none back in ${formatDuration(Math.max(1, result.seconds) * 1000)}` : 'result unknown';
}
