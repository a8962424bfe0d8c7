import assert from 'node:assert/strict';
import { cpSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually } from '../../scripts/support/waiting';
import {
  code,
  connect,
  onQueue,
  peek,
  rabbit,
  remoteSettings,
  useVsCode,
  workspace,
} from '../support/journey-hooks';
import { numbered, quorum } from '../support/rabbit';

async function toggle(field: string) {
  await code.command('RabbitMQ: Edit Connection…');
  await code.pick('Choose what to change', field);
  // The form comes back with the same question, and unfiltered.
  await code.option('Management URL').waitFor();
  const before = remoteSettings();
  await code.pick('Choose what to change', 'Test and Save');
  await eventually(() => assert.notEqual(remoteSettings(), before));
}

/** Shows another tool's dump in the Explorer, as `dump`. */
async function foreignDump() {
  cpSync(join(__dirname, '../fixtures/dump-queue'), join(workspace, 'dump'), { recursive: true });
  await rabbit.queue([], {}, { name: 'b.files' });
  await connect();
  await code.showSidebar('Explorer');
}

const rulesQueue = () => rabbit.queue(['{"n":123}', '{"n": 12}', '{"n":12}'], {}, { name: 'b.rules' });
const undoQueue = () => rabbit.queue(numbered(6), {}, { name: 'b.undo' });

/** Acks the second message of `b.rules`, and returns what the dialog said. */
async function ackByRules() {
  const rules = [{ routingKey: 'b.rules', contains: [{ key: 'n', value: 12 }] }, { routingKey: 'elsewhere' }];
  writeFileSync(join(workspace, 'ack-rules.json'), JSON.stringify({ messages: rules }));
  await onQueue('Ack Messages Matching Rules…', 'b.rules');
  await code.choosePath(join(workspace, 'ack-rules.json'));
  const said = await code.confirm('Ack');
  await code.expectToast('Acked 1 message');
  return said;
}

async function ackAndUndo() {
  await peek('b.undo', '"body": "1"');
  await code.titleAction('Ack (Delete)');
  await code.confirm('Ack');
  await code.toastAction('Acked 1 message', 'Undo');
  await code.expectToast('Restored 1 message to the end of "b.undo"');
}

describe('files, history and guards', () => {
  useVsCode();

  it("browses another tool's dump and publishes one of its messages", async () => {
    await foreignDump();
    await code.contextMenu(code.row('dump'), 'Browse Saved Messages');
    await code.table.getByText('All 2 messages loaded').waitFor();
    await code.table.getByRole('row').filter({ hasText: 'second' }).click();
    await code.table.getByText('1 selected').waitFor();
    await code.table.getByRole('button', { name: 'Publish' }).click();
    await code.pick('Choose a queue or an exchange', 'b.files');
    await code.confirm('Publish');
    await code.expectToast('Published 1 message');
    assert.deepEqual(await rabbit.bodies('b.files'), ['second\n']);
  });

  it('warns before a dump goes back to its dead-letter exchange', async () => {
    await foreignDump();
    await code.contextMenu(code.row('dump'), 'Publish to RabbitMQ');
    await code.search('Choose a queue or an exchange', 'Publish to');
    await code.page.getByRole('option', { name: /Publish to exchange "/ }).click();
    assert.match(await code.confirm('Cancel'), /would go back to a dead-letter exchange/);
  });

  it('names the file, the line and the cause of a broken file', async () => {
    writeFileSync(join(workspace, 'broken.amqp.json'), '{\n  "routingkey": "b.files",\n  "body": "x"\n}');
    await connect();
    await code.showSidebar('Explorer');
    await code.contextMenu(code.row('broken.amqp.json'), 'Publish to RabbitMQ');
    await code.expectToast(
      /broken.amqp.json, line 2: "routingkey" is not a known property. Did you mean "routingKey"\?/,
    );
  });

  it('publishes a new message from its CodeLens', async () => {
    await rabbit.queue([], {}, { name: 'b.files' });
    await connect();
    await code.command('RabbitMQ: New Message');
    await code.lens('Publish…');
    await code.pick('Choose a queue or an exchange', 'b.files');
    await code.confirm('Publish');
    await code.expectToast('Published 1 message');
    assert.deepEqual(await rabbit.bodies('b.files'), ['{"hello":"world"}']);
  });

  it("publishes a queue's new message without asking where to", async () => {
    await rabbit.queue([], {}, { name: 'b.files' });
    await connect();
    await code.contextMenu(code.row('b.files'), 'New Message');
    await code.lens('Publish to queue "b.files" on Local…');
    assert.match(await code.confirm('Publish'), /Publish 1 message to queue "b.files"\?/);
    await code.expectToast('Published 1 message');
    assert.deepEqual(await rabbit.bodies('b.files'), ['{"hello":"world"}']);
  });

  it('acks what the rules match, and says which matched nothing', async () => {
    await rulesQueue();
    await connect();
    assert.match(await ackByRules(), /Ack 1 message.*Matched nothing: entry 2 \(elsewhere\)/s);
    assert.deepEqual(await rabbit.look('b.rules'), ['{"n":123}', '{"n":12}']);
  });

  it('undoes an ack from its notification, and says that it appends', async () => {
    await undoQueue();
    await connect();
    await ackAndUndo();
    assert.deepEqual(await rabbit.look('b.undo'), ['2', '3', '4', '5', '6', '1']);
  });

  it('opens and restores an earlier action from the History view', async () => {
    await rulesQueue();
    await undoQueue();
    await connect();
    await ackByRules();
    await ackAndUndo();
    await code.expectRow('Ack: b.undo', 'restored');
    await code.row('Ack: b.rules').click();
    await code.table.getByRole('gridcell', { name: '{"n": 12}' }).waitFor();
    await code.inlineAction('Ack: b.rules', 'Restore Messages');
    assert.match(await code.confirm('Restore'), /appends to the end/);
    await code.expectToast('Restored 1 message');
    assert.deepEqual(await rabbit.look('b.rules'), ['{"n":123}', '{"n":12}', '{"n": 12}']);
  });

  it('tells the cost of looking once, before it takes a message', async () => {
    await rabbit.queue(['bounded'], { ...quorum, 'x-max-length': 100 }, { name: 'b.costly' });
    await connect();
    await onQueue('Peek Messages', 'b.costly');
    await code.dialog.waitFor();
    assert.equal(await rabbit.count('b.costly'), 1);
    assert.match(await code.confirm('Read'), /has a length limit/);
    await code.expectEditorText('"body": "bounded"');
    await code.command('View: Close All Editors');
    await onQueue('Peek Messages', 'b.costly');
    await code.expectEditorText('"body": "bounded"');
  });

  it('reads the end of a stream, and offers no way to remove from it', async () => {
    await rabbit.queue(numbered(120), { 'x-queue-type': 'stream' }, { name: 'b.stream' });
    await rabbit.queue([], {}, { name: 'b.files' });
    await connect();
    await onQueue('Peek Messages', 'b.stream');
    await code.pick('should reading start?', 'The Latest Messages');
    await code.expectEditorText('"body": "71"');
    await code.row('#1 b.stream').click({ button: 'right' });
    await code.page.getByRole('menuitem', { name: 'Publish a Copy' }).waitFor();
    assert.equal(await code.page.getByRole('menuitem', { name: /Ack|Move|Park/ }).count(), 0);
    await code.page.keyboard.press('Escape');

    await onQueue('Publish a Copy of All…', 'b.stream');
    await code.pick('Choose a queue or an exchange', 'b.files');
    await code.pick('should reading start?', 'The Latest Messages');
    await code.answer('How many of the latest', '2');
    assert.match(await code.confirm('Publish'), /Publish a copy of the latest 2 messages/);
    await code.expectToast('Published 2 messages');
    assert.deepEqual(await rabbit.bodies('b.files'), ['119', '120']);
  });

  it("has the queue's name typed for a bulk removal in production, and for a purge", async () => {
    await rulesQueue();
    await rabbit.queue(['bounded'], { ...quorum, 'x-max-length': 100 }, { name: 'b.costly' });
    await connect({ name: 'Demo' });
    await toggle('Production');
    await code.expectRow('Demo', 'production');
    await onQueue('Ack (Delete)…', 'b.rules');
    await code.pick('Which messages', 'All Messages');
    assert.match(await code.confirm('Ack'), /Connection: Demo \(production\)/);
    await code.answer("Type the queue's name", 'b.rule');
    assert.equal(await rabbit.count('b.rules'), 3);
    await code.answer('Type b.rules to confirm', 'b.rules');
    await code.expectToast('Acked 3 messages');

    await onQueue('Purge Queue…', 'b.costly');
    assert.match(await code.confirm('Purge'), /cannot be undone/);
    await code.answer("Type the queue's name", 'b.costly');
    await code.expectToast('Purged 1 message');
    await eventually(async () =>
      assert.deepEqual([await rabbit.count('b.rules'), await rabbit.count('b.costly')], [0, 0]),
    );
  });

  it('keeps no copy for a connection that opts out, and changes nothing on a read-only one', async () => {
    await undoQueue();
    await connect({ name: 'Demo' });
    await toggle('History');
    await onQueue('Peek Messages', 'b.undo');
    await code.expectEditorText('"body": "1"');
    await code.titleAction('Ack (Delete)');
    assert.match(await code.confirm('Ack'), /keeps no history/);
    await code.toast('Acked 1 message').waitFor();
    assert.equal(await code.toast('Acked').getByRole('button', { name: 'Undo' }).count(), 0);

    await toggle('Read-Only');
    await code.expectRow('Demo', 'read-only');
    await onQueue('Purge Queue…', 'b.undo');
    await code.expectToast('is read-only');
    assert.equal(await rabbit.count('b.undo'), 5);
  });
});
