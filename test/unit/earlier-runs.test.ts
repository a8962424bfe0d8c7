import assert from 'node:assert/strict';
import { describeInterrupted, findInterrupted } from '../../src/actions/finish';
import { readNotes } from '../../src/broker/reading/queue-notes';
import { HistoryStore } from '../../src/files/history/store';
import { brokerAt } from '../support/engine';
import { fixture } from '../support/messages';

// What a release stored keeps working. If one of these fails, change the code, not the fixture.

describe('what an earlier run left', () => {
  it('of an interrupted action is read, up to a torn last line', async () => {
    const store = new HistoryStore(fixture('interrupted'));
    // A fresh checkout dates the entry as if its process were at work, and some process may have the id.
    const get = store.get.bind(store);
    store.get = async (id) => ({ ...(await get(id))!, status: 'interrupted' });
    const interrupted = (await findInterrupted(store, '20260301093000000-0a1b2c3d'))!;
    assert.equal(
      describeInterrupted(interrupted),
      'Replay from "dlq" was interrupted. Replayed 1 of 4 messages. 1 is in doubt: perhaps sent, and perhaps still in the queue. 2 were not sent. Finishing sends only the unsent messages, not those in doubt.',
    );
    assert.deepEqual([interrupted.request?.rate, interrupted.standing.chosen?.size], [3, 2]);
  });

  it('of a queue is read, without delays that have passed', async () => {
    const { env } = process;
    process.env = { ...env, XDG_STATE_HOME: fixture('queue-notes') };
    const broker = brokerAt({ amqp: 5672, management: 15672 });
    assert.deepEqual(await readNotes({ broker, queue: 'dlq' }).finally(() => (process.env = env)), {
      crashedAt: '2026-03-01T09:30:00.000Z',
      hidden: [{ messages: 5, until: '2999-01-01T00:00:00.000Z' }],
    });
  });
});
