import assert from 'node:assert/strict';
import { parse } from 'csv-parse/sync';
import * as fc from 'fast-check';
import { buildColumns, uniformColumns } from '../../src/editor/table/columns';
import { storedSource } from '../../src/editor/table/stored-page';
import { spreadsheetLines } from '../../src/files/output/spreadsheet';
import { MessageDetail } from '../../src/message/detail/message-detail';
import { visibleLines, type Folds } from '../../src/message/detail/tree';
import { compileFilter } from '../../src/message/filter/compile';
import { facetsOf } from '../../src/message/filter/facets';
import { filterFor, narrowFilter } from '../../src/message/filter/fields';
import type { Message } from '../../src/message/message';
import { completeFilter } from '../../src/sources/completion';
import { Snapshot } from '../../src/sources/snapshot';
import storedPage from '../fixtures/v1/queue-page.json';
import watchPage from '../fixtures/v1/watch-page.json';
import { messageOf, withBody } from '../support/messages';

const bodyLines = (body: string, folds: Folds = {}) =>
  visibleLines(new MessageDetail(withBody(body), 'q').body.tree!, 'body', folds);
const outline = (body: string, folds?: Folds) =>
  bodyLines(body, folds).map(({ line }) => `${' '.repeat(line.depth)}${line.name} ${line.text}`.trimEnd());

function entriesOf(messages: Message[]) {
  const snapshot = new Snapshot();
  snapshot.add(messages.map((message) => ({ message, details: { hasRoute: true } })));
  return snapshot.entries;
}

describe("a message's details", () => {
  it('show JSON as it was written, and fold it', () => {
    const body = '{ "id": 9007199254740993, "total": 1.10, "items": [ {"sku": "A"}, [] ] }';
    const top = ['id 9007199254740993', 'total 1.10'];
    assert.deepEqual(outline(body), [...top, 'items', ' 0', '  sku "A"', ' 1 []']);
    assert.deepEqual(outline(body, { [bodyLines(body)[2]!.line.id]: 0 }), [
      ...top,
      'items [ {"sku": "A"}, [] ]',
    ]);
  });

  it('show XML as a tree, and broken XML as text', () => {
    assert.deepEqual(outline('<?xml version="1.0"?><order id="7"><sku>A &amp; B</sku></order>'), [
      'order',
      ' @id 7',
      ' sku A & B',
    ]);
    const broken = new MessageDetail(withBody('<order><sku></order>'), 'q');
    assert.deepEqual([broken.body.tree, broken.bodyText()], [undefined, '<order><sku></order>']);
  });

  it('show a few hundred lines of a body of 5 MB, and offer the rest', () => {
    const items = Array.from({ length: 50_000 }, (_, n) => ({ n, tags: ['a', 'b'], text: 'x'.repeat(70) }));
    const lines = bodyLines(JSON.stringify({ items }));
    assert.ok(lines.length < 400, `${lines.length} lines`);
    const { id, children } = lines.at(-1)!.line.fold!;
    assert.equal(
      bodyLines(JSON.stringify({ items }), { [id]: children }).at(-1)!.line.text,
      'Show more (200 of 50000)',
    );
  });

  it('give every field a filter that finds its message', async () => {
    const name = fc.stringMatching(/^[a-z][\w :()"\\.-]{0,6}$/);
    const scalar = fc.oneof(
      fc.string({ unit: 'grapheme', maxLength: 8 }),
      fc.constantFrom('a\nb', '007', '1e3', 'OR', '*', '>5', 'ü'.repeat(300)),
      fc.integer(),
      fc.boolean(),
    );
    const values = fc.dictionary(name, fc.oneof(scalar, fc.array(scalar), fc.dictionary(name, scalar)), {
      minKeys: 1,
    });
    await fc.assert(
      fc.property(values, values, (body, headers) => {
        const message = {
          ...messageOf({ headers, properties: { correlationId: 'a b' } }),
          body: Buffer.from(JSON.stringify(body)),
        };
        const detail = new MessageDetail(message, 'q');
        for (const tree of [detail.headers, detail.body.tree!]) {
          for (const { node } of visibleLines(tree, '', {})) {
            const filter = node?.field && filterFor(node.field, node.value());
            if (filter) assert.ok(compileFilter(filter)(facetsOf(message, 'q')), filter);
          }
        }
      }),
      { seed: 15, numRuns: 200 },
    );
  });

  it('narrow a filter that has alternatives as a whole', () => {
    assert.deepEqual(
      [narrowFilter('a OR b', 'c'), narrowFilter('ORDER', 'c'), narrowFilter('', 'c')],
      ['(a OR b) c', 'ORDER c', 'c'],
    );
  });
});

describe("the filter's completions", () => {
  const entries = entriesOf(
    ['EUR', 'US Dollar', 'US Dollar'].map((currency) => withBody(JSON.stringify({ currency }))),
  );
  const complete = async (text: string) =>
    (await completeFilter(entries, text.replace('|', ''), text.indexOf('|'))).map(
      ({ text: whole, caret }) => `${whole.slice(0, caret)}|${whole.slice(caret)}`,
    );

  it('offer fields by any part of their names', async () => {
    assert.deepEqual(await complete('a (curr|'), ['a (body.currency:|']);
    assert.deepEqual(await complete('corr| b'), ['correlationId:| b']);
  });

  it('offer values, the commonest first and quoted where need be', async () => {
    assert.deepEqual(await complete('body.currency:|'), [
      'body.currency:"US Dollar" |',
      'body.currency:EUR |',
    ]);
    assert.deepEqual(await complete('body.currency:"us d|'), ['body.currency:"US Dollar" |']);
  });

  it('offer nothing for what is complete, or in a phrase', async () => {
    for (const text of ['body.currency:EUR|', '"a curr|', '"currency":"EUR"|'])
      assert.deepEqual(await complete(text), []);
  });
});

describe('columns that tell no rows apart', () => {
  const columns = buildColumns(['body.x'], { spansDays: false, isStream: false });
  const [a, b] = ['a', 'b'].map((routingKey) => ({ ...withBody('same', { type: 'Order' }), routingKey }));
  const uniform = async (...messages: Message[]) =>
    Object.fromEntries(await uniformColumns(columns, entriesOf(messages)));
  const empty = { time: '', origin: '', cause: '', attempts: '', replays: '' };

  it('are the empty and the equal ones', async () => {
    assert.deepEqual(await uniform(a!, b!), { ...empty, type: 'Order', size: '4 B' });
  });

  it('are only the empty ones for a single row', async () => {
    assert.deepEqual(await uniform(a!), empty);
  });
});

describe('rows for a spreadsheet', () => {
  const through = (cells: string[]) => parse(spreadsheetLines([cells], ','))[0];

  it('keep numbers as numbers, and any text whole', () => {
    const cells = [
      '-5',
      '19.95',
      '0',
      '0.5',
      'a,"b"',
      'one\ntwo',
      'three\rfour',
      'Müller',
      '2026-01-31 14:00:00',
      '',
    ];
    assert.deepEqual(through(cells), cells);
  });

  it('keep as text what would run, or be rounded', () => {
    const cells = ['=1+1', '+1', '-1+2', '@SUM(A1)', ' =1', '\t1', '9007199254740993', '007', '12e34'];
    assert.deepEqual(
      through(cells),
      cells.map((cell) => `'${cell}`),
    );
  });
});

describe('a stored page', () => {
  it('of a watch names its subject', () => assert.deepEqual(storedSource(watchPage), watchPage.from));

  it('of version 1 names its queue', () => {
    assert.deepEqual(storedSource(storedPage), {
      kind: 'queue',
      connection: 'Local',
      vhost: '/',
      queue: 'orders.failed',
    });
  });
});
