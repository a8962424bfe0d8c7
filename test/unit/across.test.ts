import assert from 'node:assert/strict';
import { describeEndings } from '../../src/actions/across/joint-outcome';
import { limitForEach } from '../../src/actions/across/reading-plan';
import { storedSource } from '../../src/editor/table/stored-page';
import { compileFilter } from '../../src/message/filter/compile';
import { facetsOf } from '../../src/message/filter/facets';
import { emptyOutcome } from '../../src/pipeline/outcome';
import { Growth } from '../../src/sources/growth';
import storedPage from '../fixtures/v1/queues-page.json';
import { withBody } from '../support/messages';

describe('several queues', () => {
  it('come back from a stored page of version 1', () => {
    assert.deepEqual(storedSource(storedPage), storedPage.from);
  });

  it('share a limit, and short ones leave their share to the others', () => {
    assert.equal(limitForEach([5000, 10, 9000], 1000), 495);
    assert.equal(limitForEach([10, 20], 1000), 1000);
    assert.equal(limitForEach([5, 5, 5], 2), 1);
  });

  it('are told apart by queue:, but not by pasted JSON', () => {
    const matches = (filter: string) => compileFilter(filter)(facetsOf(withBody('{}'), 'a.dlq'));
    assert.deepEqual(['queue:a.*', 'queue:b.dlq', '"queue": "a.dlq"'].map(matches), [true, false, false]);
  });

  it('end with an outcome that hides no stop and no cancel', () => {
    const { level, sentences } = describeEndings(
      [
        { label: 'a', count: 2, outcome: { ...emptyOutcome(), done: 2 } },
        { label: 'b', count: 5, outcome: { ...emptyOutcome(), done: 1, stopped: 'Nobody took it.' } },
        { label: 'c', count: 3 },
      ],
      { verb: 'Replayed', where: '' },
    );
    assert.equal(level, 'warning');
    assert.match(
      sentences.join(' '),
      /^Replayed 3 of 10 messages from 3 queues\. b: Stopped\. Nobody took it\..* Cancelled before c\. Replayed 2 from a\.$/,
    );
  });
});

describe("a queue's growth", () => {
  const news = (growth: Growth, counts: number[]) =>
    counts.map((messages, poll) => growth.observe('q', messages, poll * 30_000));

  it('is news once, and again after the queue has shrunk', () => {
    assert.deepEqual(news(new Growth(), [5, 5, 7, 9, 0, 0, 1]), [0, 0, 2, 0, 0, 0, 1]);
  });

  it('is not news when held messages come back', () => {
    assert.deepEqual(news(new Growth(), [5, 0, 5]), [0, 0, 0]);
  });

  it('is not news during or just after an action of ours', async () => {
    const growth = new Growth();
    news(growth, [5]);
    assert.deepEqual(await growth.during(['q'], () => Promise.resolve(news(growth, [8]))), [0]);
    assert.deepEqual(news(growth, [10, 11]), [0, 1]);
  });
});
