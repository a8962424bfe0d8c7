import assert from 'node:assert/strict';
import { code, connect, onQueue, rabbit, useVsCode } from '../support/journey-hooks';
import { numbered } from '../support/rabbit';

describe('a target that would lose messages', () => {
  useVsCode();

  it('gets what fits, and the rest only once the loss is accepted', async () => {
    await rabbit.queue(numbered(5), {}, { name: 'source' });
    await rabbit.queue(['own'], { 'x-max-length': 3 }, { name: 'capped' });
    await connect();
    const moveAll = async () => {
      await onQueue('Move All…', 'source');
      await code.pick('Choose a queue or an exchange', 'capped');
    };
    await moveAll();
    assert.match(await code.confirm('Move'), /2 to capped.*3 will not be sent.*drop its oldest message/s);
    await code.expectToast(/Moved 2 messages.*3 were not moved/);
    assert.deepEqual(
      [await rabbit.look('capped'), await rabbit.look('source')],
      [
        ['own', '1', '2'],
        ['3', '4', '5'],
      ],
    );

    await moveAll();
    await code.confirm('Accept the Loss…');
    assert.match(await code.confirm('Move Despite the Loss'), /3 will be sent despite this/);
    await code.expectToast('Moved 3 messages');
    assert.deepEqual([await rabbit.look('capped'), await rabbit.look('source')], [['3', '4', '5'], []]);

    await code.command('RabbitMQ: Open Logs');
    await code.page.locator('.output-view .view-line', { hasText: '[outcome]' }).last().waitFor();
  });
});
