import assert from 'node:assert/strict';
import { eventually } from '../../scripts/support/waiting';
import { code, connect, onQueue, rabbit, setReplayOptions, useVsCode } from '../support/journey-hooks';
import { numbered } from '../support/rabbit';

describe('an interrupted action', () => {
  useVsCode();

  it('is told of after a reload, and finished without sending anything twice', async () => {
    const exchange = await rabbit.exchange('fanout', [[await rabbit.queue([], {}, { name: 'a.dead' }), '']]);
    await rabbit.queue(numbered(30), { 'x-dead-letter-exchange': exchange }, { name: 'a.work' });
    await rabbit.reject('a.work', 30);
    await connect();
    await onQueue('Replay All…', 'a.dead');
    await setReplayOptions(3);
    await code.confirm('Replay');
    await eventually(async () => assert.ok((await rabbit.count('a.work')) >= 10));
    await code.page.reload();

    const notice = /Replay from "a.dead" was interrupted. Replayed \d+ of 30 messages. \d+ (is|are) in doubt/;
    await code.toast(notice).waitFor();
    await code.toastAction(notice, 'Finish…');
    assert.match(await code.confirm('Replay'), /At most 3 a second/);
    await code.expectToast(/Replayed \d+ messages? from/);

    const [sent, left] = [await rabbit.bodies('a.work'), await rabbit.bodies('a.dead')];
    assert.equal(new Set(sent).size, sent.length);
    assert.deepEqual(new Set([...sent, ...left]), new Set(numbered(30)));
    assert.ok(left.length <= 6, `${left.length} were left in doubt`);
  });
});
