import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import {
  appendFileSync,
  readdirSync,
  readFileSync,
  statSync,
  truncateSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { formatMessageLine } from '../../src/files/format/write';
import { HistoryStore } from '../../src/files/history/store';
import { readJsonObjects } from '../../src/files/input/json-values';
import { safeFileName } from '../../src/files/output/disk';
import { FileDump, layouts } from '../../src/files/output/file-dump';
import { LineDump } from '../../src/files/output/line-dump';
import { readRulesFile } from '../../src/files/rules';
import { RuleMatcher } from '../../src/message/rules';
import { collect, newStore } from '../support/engine';
import { folderWith, messageOf, readAs, readPath, withBody } from '../support/messages';
import { numbered } from '../support/rabbit';

const bodiesOf = (saved: { message: { body: Buffer } }[]) =>
  saved.map(({ message }) => message.body.toString());
const items = (...bodies: string[]) => bodies.map((body) => ({ message: withBody(body), removed: true }));

describe('files as people save them', () => {
  const clean = '{"routingKey": "é", "body": "Zoë // not a comment"}\n{"routingKey": "é", "body": ["}"]}\n';
  const variants = {
    'a byte-order mark': `\uFEFF${clean}`,
    'UTF-16 from PowerShell': Buffer.from(`\uFEFF${clean.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'UTF-16 big-endian without a mark': Buffer.from(clean, 'utf16le').swap16(),
    'blank lines and no last newline': `\n\n${clean.replace('\n', '\n \n').trimEnd()}`,
    'comments and trailing commas': `// it's "mine\n${clean.replace('"}\n', '", /* } */},\n')}// the end`,
    'an array around them': `[${clean.replace('\n', ',')}]`,
  };
  for (const [name, content] of Object.entries(variants)) {
    it(`reads a dump with ${name}`, async () => {
      assert.deepEqual(await readAs('a.amqp.jsonl', content), await readAs('a.amqp.jsonl', clean));
    });
  }

  it('names a legacy code page, and its line', async () => {
    const content = Buffer.from('{"body": "a"}\n{"body": "Zoë"}\n', 'latin1');
    await assert.rejects(readAs('a.amqp.jsonl', content), /line 2: .*legacy code page/);
  });

  it('takes null for an unset property', async () => {
    const read = async (file: object) => readAs('a.amqp.json', JSON.stringify({ body: 'a', ...file }));
    assert.deepEqual(
      await read({
        properties: { type: 't', replyTo: null, timestamp: null, priority: null },
        headers: null,
      }),
      await read({ properties: { type: 't' } }),
    );
    assert.deepEqual(await read({ properties: null, exchange: null, routingKey: null }), await read({}));
  });

  for (const [name, limit] of [
    ['a.amqp.json', 400],
    ['msg-0000.json', 400],
    ['msg-0000', 512],
    ['film.mp4', 512],
  ] as const) {
    it(`refuses ${name} past ${limit} MiB, by its size alone`, async () => {
      const path = join(folderWith({ [name]: 'not JSON' }), name);
      truncateSync(path, (limit + 1) * 2 ** 20);
      await assert.rejects(readPath(path), new RegExp(`has ${limit + 1} MiB, .*limit .* ${limit} MiB`));
    });
  }

  it('refuses a message past the limit inside a dump, which may itself be longer', async () => {
    const read = (...chunks: string[]) => collect(readJsonObjects(Readable.from(chunks), 20));
    assert.equal((await read('{"body": "12345', '678"}\n{"body": 1}\n{"body": 2}\n')).length, 3);
    await assert.rejects(read('{}\n{"body": "', ...numbered(30), '"}'), {
      message: /limit of 20 B/,
      details: { line: 2 },
    });
  });

  it('reads across chunks, and counts lines across them', async () => {
    const bodies = numbered(3000).map((n) => n.padEnd(200, '"\\é'));
    const text = bodies.map((body) => formatMessageLine(withBody(body))).join('');
    assert.deepEqual(bodiesOf(await readAs('a.amqp.jsonl', text)), bodies);
    await assert.rejects(
      readAs('a.amqp.jsonl', `${text}{"body": "torn\n${text}`),
      /line 3001: .*closing quote/,
    );
  });
});

describe('dumps', () => {
  it('never overwrite, and say so', async () => {
    const folder = folderWith({ 'msg-0007': 'earlier', 'all.amqp.jsonl': '' });
    const notices: string[] = [];
    const events = { onNotice: (notice: string) => notices.push(notice) };
    for (const dump of [
      new FileDump(folder, 'msg', layouts.raw, events),
      new LineDump(folder, 'all', events),
    ]) {
      await dump.write(items('new'));
      await dump.close();
    }
    assert.deepEqual(readdirSync(folder), ['all-2.amqp.jsonl', 'all.amqp.jsonl', 'msg-0007', 'msg-0008']);
    assert.match(notices.join(' '), /start at msg-0008.*is all-2.amqp.jsonl/);
  });

  it('go on from names in another case, which are the same files on Windows and macOS', async () => {
    const folder = folderWith({ 'Orders-0000': 'earlier' });
    await new FileDump(folder, 'orders', layouts.raw).write(items('new'));
    assert.deepEqual(readdirSync(folder).sort(), ['Orders-0000', 'orders-0001']);
  });

  it('do not replace a file that appears meanwhile', async () => {
    const folder = folderWith({});
    const dump = new FileDump(folder, 'msg', layouts.raw);
    await dump.write(items('a'));
    writeFileSync(join(folder, 'msg-0001'), 'theirs');
    await assert.rejects(dump.write(items('b')), /exists already/);
    assert.deepEqual([readdirSync(folder).length, bodiesOf(await readPath(folder))], [2, ['a', 'theirs']]);
  });

  it('have their final name only when complete', async () => {
    const folder = folderWith({});
    await new LineDump(folder, 'all').write(items('a'));
    assert.deepEqual(readdirSync(folder), ['all.amqp.jsonl.partial']);
    assert.deepEqual(bodiesOf(await readPath(join(folder, 'all.amqp.jsonl.partial'))), ['a']);
  });

  it('are named so that any system takes them', () => {
    const names = ['../a/b', 'a:b*?"<>|#%', 'CON', 'nul.txt', 'заказы.失败', 'dots...', '', '-rf'];
    assert.deepEqual(names.map(safeFileName), [
      '_a_b',
      'a_b_',
      '_CON',
      '_nul.txt',
      'заказы.失败',
      'dots',
      '_',
      'rf',
    ]);
  });
});

describe('ack rules', () => {
  async function acked(rules: string, bodies: string[]) {
    const matcher = new RuleMatcher(
      await readRulesFile(join(folderWith({ 'r.json': `{"messages": [${rules}]}` }), 'r.json')),
    );
    return [
      bodies.flatMap((body, index) => (matcher.takes(withBody(body)) ? [index] : [])),
      matcher.unmatched(),
    ];
  }
  const rule = (value: string, more = '') =>
    `{"routingKey": "key", "contains": [{"key": "id", "value": ${value}}]${more}}`;

  it('compare parsed values, at any depth and of any size', async () => {
    assert.deepEqual(await acked(rule('123'), ['{"id":12345}', '{"id":"123"}', '{"a":[{"id": 123}]}']), [
      [2],
      [],
    ]);
    assert.deepEqual(
      await acked(rule('9007199254740993'), ['{"id":9007199254740992}', '{"id":9007199254740993}']),
      [[1], []],
    );
  });

  it('ack one message an entry, unless it takes all', async () => {
    const three = ['{"id":1}', '{"id":1}', '{"id":1}'];
    assert.deepEqual(await acked(`${rule('1')}, ${rule('1')}`, three), [[0, 1], []]);
    assert.deepEqual(await acked(rule('1', ', "all": true'), three), [[0, 1, 2], []]);
  });

  it('need every condition, and tell which entries matched nothing', async () => {
    const rules = `${rule('1', ', "containsString": "zoe"')}, {"routingKey": "other"}`;
    assert.deepEqual(await acked(rules, ['{"id":1}', 'zoe', '{"id":1,"to":"zoe"}']), [
      [2],
      ['entry 2 (other)'],
    ]);
  });

  it('refuse a misspelt condition, which would otherwise match more', async () => {
    await assert.rejects(
      acked('{"routingKey": "key", "containString": "x"}', []),
      /r.json, line 1: .*Did you mean "containsString"/,
    );
    await assert.rejects(acked('{"containsString": "x"}', []), /"routingKey" is missing/);
  });
});

describe('the history store', () => {
  const subject = { action: 'Ack', connection: 'c', vhost: '/', queue: 'q' };

  async function record(store: HistoryStore, changes: object) {
    const recording = await store.begin(subject);
    await recording.save([messageOf({ body: 'é'.repeat(500) })]);
    await recording.finish({ status: 'done' });
    const file = join(store.folder, recording.id, 'entry.json');
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), ...changes }));
    return recording;
  }
  const hoursAgo = (hours: number) => ({ startedAt: new Date(Date.now() - hours * 3_600_000).toISOString() });

  it('shows an action whose process died as interrupted, with every whole message', async () => {
    const store = newStore();
    const { id, path } = await record(store, {
      status: 'running',
      saved: 0,
      pid: spawnSync(process.execPath, ['-v']).pid,
    });
    appendFileSync(path, Buffer.from('{"version":1,"body":"é').subarray(0, -1));
    const { status, saved } = (await store.get(id))!;
    assert.deepEqual([status, saved, (await collect(store.messages(id))).length], ['interrupted', 1, 1]);
  });

  it('does not take another process with the same id for the one that died', async () => {
    const store = newStore();
    const { id, path } = await record(store, { status: 'running', pid: process.ppid });
    assert.equal((await store.get(id))!.status, 'running');
    utimesSync(path, 0, 0);
    assert.equal((await store.get(id))!.status, 'interrupted');
  });

  it('is private, and shared by two windows', async () => {
    const store = newStore();
    const other = new HistoryStore(store.folder);
    const [running] = await Promise.all([store.begin(subject), record(other, {})]);
    await other.prune({ maxAgeDays: 0, maxBytes: 0 });
    assert.deepEqual(
      (await other.list()).map(({ id, status }) => [id, status]),
      [[running.id, 'running']],
    );
    if (process.platform !== 'win32') assert.equal(statSync(running.path).mode & 0o077, 0);
  });

  it('prunes by age and size, but not what is recent or pinned', async () => {
    const store = newStore();
    for (const [queue, hours, pinned] of [
      ['pinned', 99, true],
      ['old', 99],
      ['large', 3],
      ['fits', 2],
      ['recent', 0],
    ] as const) {
      await record(store, { queue, pinned, ...hoursAgo(hours) });
    }
    await store.prune({ maxAgeDays: 1, maxBytes: 2500 });
    assert.deepEqual(
      (await store.list()).map(({ queue }) => queue),
      ['recent', 'fits', 'pinned'],
    );
  });
});
