import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../../scripts/support/waiting';
import {
  addConnection,
  addUser,
  code,
  connect,
  peek,
  rabbit,
  seed,
  uriOf,
  userSettings,
  useVsCode,
  vhost,
  workspace,
} from '../support/journey-hooks';
import { numbered } from '../support/rabbit';

const order = (n: string) => `{"order":${n},"id":9007199254740993,"total":1.10}`;
const orders = (...numbers: string[]) => numbers.map(order);

/** `a.work` with these orders, and an empty `a.target`. */
async function queues(numbers = numbered(5)) {
  await rabbit.queue([], {}, { name: 'a.target' });
  await rabbit.queue([], {}, { name: 'a.work' });
  await rabbit.publish('', 'a.work', orders(...numbers), { headers: { tenant: 'eu-west' } });
}

async function peekedQueue(numbers?: string[]) {
  await queues(numbers);
  await connect();
  await peek('a.work', '"tenant": "eu-west"');
}

/** Makes `a.work` with orders 1, 4 and 5, and saves order 4 into the workspace. */
async function saveFourthOrder() {
  await queues(['1', '4', '5']);
  await connect();
  await code.command('RabbitMQ: Save to Folder…');
  await code.pick('Choose a queue', 'a.work');
  await code.pick('Which messages', 'Choose Messages…');
  await code.search('Choose among 3 messages', '"order":4');
  await code.option('#1 a.work').waitFor({ state: 'hidden' });
  await code.option('#2 a.work').click();
  await code.page.keyboard.press('Enter');
  await code.pick('Choose a folder', 'work');
  await code.confirm('Save');
  await code.expectToast('Saved 1 message');
}

describe('the main job', () => {
  useVsCode();

  it('adds a connection, and corrects a wrong password on the way', async () => {
    await queues();
    const user = await addUser('p@ss/w#rd');
    await code.showSidebar();
    await code.page.locator('.welcome-view').getByRole('button', { name: 'Add Connection' }).click();
    await code.answer('Paste the AMQP URI', uriOf(`${user}:wrong`));
    await code.answer('The management URL', `${rabbit.managementUrl}/#/queues`);
    await code.answer('A name for the connection', 'Local');
    await code.pick('Choose its guards', 'Production and Read-Only');
    assert.match(
      await code.confirm('Edit Connection'),
      new RegExp(`The login failed.*refused the login of "${user}"`, 's'),
    );
    await code.pick('Choose what to change', 'Password');
    await code.answer(`The password of "${user}"`, 'p@ss/w#rd');
    await code.pick('Choose what to change', 'Test and Save');
    await code.expectRow('a.work', '5 ready · classic');

    assert.deepEqual(JSON.parse(userSettings())['queueInspector.connections'], [
      {
        name: 'Local',
        uri: `amqp://${user}@127.0.0.1:${rabbit.ports.amqp}/${vhost}`,
        managementUrl: rabbit.managementUrl,
        readOnly: true,
        production: true,
      },
    ]);
  });

  it('lists dead-letter queues that hold messages first', async () => {
    await Promise.all([queues(), seed('blog', 'events', 'oneTimePasswords', 'orders')]);
    await connect();
    const labels = await code.page.locator('.sidebar .monaco-list-row .label-name').allInnerTexts();
    assert.deepEqual(labels.slice(1, 6), [
      'blog.expired',
      'events.dlq',
      'junk_queue',
      'orders.failed',
      'a.target',
    ]);
  });

  it('peeks, and shows headers and unaltered numbers in a tab', async () => {
    await queues();
    await connect();
    await code.inlineAction('a.work', 'Peek Messages');
    await code.expectEditorText('"tenant": "eu-west"');
    await code.expectEditorText('"id": 9007199254740993, "total": 1.10');
    await code.row('#5 a.work').waitFor();
    assert.deepEqual(await rabbit.look('a.work'), orders('1', '2', '3', '4', '5'));
  });

  it('acks a message from the middle', async () => {
    await peekedQueue();
    await code.contextMenu(code.row('#3 a.work'), 'Ack (Delete)');
    assert.match(
      await code.confirm('Ack'),
      /Ack 1 message\?.*Connection: Local, virtual host journey\.\w+\s+Queue: a.work.*"order":3/s,
    );
    await code.expectToast('Acked 1 message');
    await code.expectRow('a.work', '4 ready');
    assert.deepEqual(await rabbit.look('a.work'), orders('1', '2', '4', '5'));
  });

  it("moves the open message from its tab's title bar", async () => {
    await peekedQueue(['1', '2', '4', '5']);
    await code.row('#2 a.work').click();
    await code.expectEditorText('"order": 2');
    await code.titleAction('Move…');
    await code.pick('Choose a queue or an exchange', 'a.target');
    assert.match(await code.confirm('Move'), /Target: queue "a.target".*1 to a.target/s);
    await code.expectToast('Moved 1 message');
    await code.expectRow('a.target', '1 ready');
    assert.deepEqual(
      [await rabbit.look('a.work'), await rabbit.look('a.target')],
      [orders('1', '4', '5'), orders('2')],
    );
  });

  it('saves a message that is searched for in the palette', async () => {
    await saveFourthOrder();
    assert.deepEqual(readdirSync(workspace), ['a.work-0000.amqp.json']);
    assert.deepEqual(await rabbit.look('a.work'), orders('1', '4', '5'));
  });

  it('republishes the file from the Explorer', async () => {
    await saveFourthOrder();
    await code.showSidebar('Explorer');
    await code.contextMenu(code.row('a.work-0000.amqp.json'), 'Publish to RabbitMQ');
    await code.pick('Choose a queue or an exchange', 'Publish to queue "a.work"');
    assert.match(await code.confirm('Publish'), /1 to a.work/);
    await code.expectToast('Published 1 message');
    assert.deepEqual(await rabbit.look('a.work'), orders('1', '4', '5', '4'));
  });

  it('keeps messages that are unroutable, and says why', async () => {
    await peekedQueue(['1', '4', '5', '4']);
    await code.row('#1 a.work').click();
    await code.row('#3 a.work').click({ modifiers: ['ControlOrMeta'] });
    await code.contextMenu(code.row('#3 a.work'), 'Move…');
    await code.pick('Choose a queue or an exchange', 'amq.direct');
    await code.pick('Which routing key?', "Keep Each Message's Routing Key");
    assert.match(await code.confirm('Move'), /2 would be unroutable/);
    await code.expectToast(/2 were not moved and stayed in the queue. No queue is bound/);
    assert.deepEqual(await rabbit.look('a.work'), orders('1', '4', '5', '4'));
  });

  it('moves all of a shared dead-letter queue through its topic exchange', async () => {
    await seed('events');
    await connect();
    await code.contextMenu(code.row('events.dlq'), 'Move All');
    await code.pick('Choose a queue or an exchange', 'amq.direct');
    await code.page.locator('.quick-input-titlebar').getByRole('button', { name: /Back/ }).click();
    await code.pick('Choose a queue or an exchange', 'events');
    await code.pick('Which routing key?', "Keep Each Message's Routing Key");
    assert.match(await code.confirm('Move'), /all 3 messages.*2 to queue1.*1 to queue2/s);
    await code.expectToast('Moved 3 messages');
    assert.deepEqual(
      await Promise.all(['queue1', 'queue2', 'events.dlq'].map((queue) => rabbit.look(queue))),
      [['foo', 'baz'], ['bar'], []],
    );
  });

  it('dumps the first messages of a queue into one file', async () => {
    await queues(['1', '4', '5']);
    await connect();
    await code.contextMenu(code.row('a.work'), 'Dump Queue');
    await code.answer('How many messages?', '2');
    await code.pick('How should they be saved?', 'In One File');
    await code.pick('Choose a folder', 'work');
    await code.confirm('Save');
    await code.expectToast('Saved 2 messages');
    const lines = readFileSync(join(workspace, 'a.work.amqp.jsonl'), 'utf8').trim().split('\n');
    assert.deepEqual(
      lines.map((line) => JSON.parse(line).body.order),
      [1, 4],
    );
  });

  it('names a queue that has vanished', async () => {
    await queues();
    await connect();
    await rabbit.channel.deleteQueue('a.target');
    await code.inlineAction('a.target', 'Peek Messages');
    await code.expectToast('There is no queue "a.target"');
  });

  it('shows a refused login in place, and recovers on a retry', async () => {
    await queues(numbered(4));
    const user = await addUser('s3cret');
    await addConnection(uriOf(`${user}:s3cret`));
    await code.expectRow('a.work', '4 ready');
    await rabbit.api(`users/${user}`, 'PUT', { password: 'rotated', tags: 'management' });
    await code.command('RabbitMQ: Refresh');
    await code.row(new RegExp(`refused the login of "${user}"`)).waitFor();
    await rabbit.api(`users/${user}`, 'PUT', { password: 's3cret', tags: 'management' });
    await code.row('Retry').click();
    await code.expectRow('a.work', '4 ready');
  });

  it('removes the connection', async () => {
    await addConnection(uriOf('guest:guest'));
    await code.row('Local').waitFor();
    await eventually(() => assert.match(userSettings(), /amqp:/));
    await code.contextMenu(code.row('Local'), 'Remove Connection');
    await code.confirm('Remove');
    await code.page.locator('.welcome-view').getByRole('button', { name: 'Add Connection' }).waitFor();
    await eventually(() => assert.doesNotMatch(userSettings(), /amqp:/));
  });
});
