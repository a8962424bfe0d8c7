import assert from 'node:assert/strict';
import type { Uri } from 'vscode';
import { parseArgument } from '../../src/editor/commands/argument';
import { MessageList } from '../../src/sources/message-list';
import { withBody } from '../support/messages';

const isUri = (value: unknown): value is Uri => value instanceof URL;
const parse = (first?: unknown, second?: unknown) => parseArgument(first, second, isUri);
const place = { connection: 'Prod', vhost: '/', queue: 'orders' };

describe("a command's argument", () => {
  it('is none from the palette', () => assert.deepEqual(parse(), { kind: 'none', place: {} }));

  it('names a queue from a key binding, less any member of the wrong type', () => {
    assert.deepEqual(parse(place), { kind: 'place', place });
    assert.deepEqual(parse({ ...place, vhost: 7 }).place, { ...place, vhost: undefined });
    for (const other of [null, 'orders', 7, []]) assert.equal(parse(other).place.queue, undefined);
  });

  it("has the Explorer's selection, but not an editor title's second argument", () => {
    const [a, b] = [new URL('file:///a'), new URL('file:///b')];
    assert.deepEqual(parse(b, [a, b]), { kind: 'uris', place: {}, clicked: b, selected: [a, b] });
    assert.deepEqual(parse([a, b]), { kind: 'uris', place: {}, clicked: a, selected: [a, b] });
    assert.deepEqual(parse(b, { groupId: 1 }), { kind: 'uris', place: {}, clicked: b, selected: [b] });
  });

  it("has only the messages among the tree's selection", () => {
    const list = new MessageList('orders', place);
    list.snapshot.add(['a', 'b'].map((body) => ({ message: withBody(body), details: { hasRoute: true } })));
    const [a, b] = list.entries.map((entry) => ({ kind: 'message', ...place, list, entry }));
    const positions = (second: unknown) => {
      const argument = parse(b, second);
      assert.ok(argument.kind === 'treeMessages');
      assert.equal(argument.clicked.entry, b!.entry);
      assert.deepEqual(argument.place, place);
      return argument.selected.map(({ entry }) => entry.position);
    };
    assert.deepEqual(positions([a, { kind: 'queue', ...place }, b]), [1, 2]);
    assert.deepEqual(positions(undefined), [2]);
  });

  it('tells a tree item, a table and a history entry apart', () => {
    assert.deepEqual(parse({ kind: 'exchange', ...place, info: { name: 'events' } }), {
      kind: 'treeItem',
      place,
      exchange: 'events',
    });
    const menu = { tableId: 'ab12', webviewSection: 'group', group: '' };
    assert.deepEqual(parse({ ...menu, webview: 'queueInspector.table' }), { kind: 'table', place: {}, menu });
    assert.deepEqual(parse({ ...place, id: '1', action: 'Ack' }), { kind: 'byId', place, id: '1' });
  });
});
