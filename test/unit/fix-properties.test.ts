import assert from 'node:assert/strict';
import { gunzipSync, gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { isShallowJson } from '../../src/base/json/validate';
import { Problem } from '../../src/base/problem';
import { compileFix } from '../../src/message/fix/apply';
import { deriveEdits } from '../../src/message/fix/derive';
import { describeChange } from '../../src/message/fix/diff';
import type { Edit } from '../../src/message/fix/edits';
import type { Message, Table } from '../../src/message/message';
import { message as anyMessage, seeded } from '../support/arbitraries';
import { withBody } from '../support/messages';

// A body is built outwards from the member to be edited, so what it must become is known without parsing it.

const space = fc.constantFrom('', '', ' ', '\r\n\t');
const value = fc.oneof(
  fc.json({ maxDepth: 2 }),
  fc.constantFrom('9007199254740993', '1.0', '-1E+3', '"\\u00e9\\/\\\\"', '"\\"k\\":1,}"', '{"k":1, "k":2}'),
);
const sibling = fc
  .tuple(space, fc.constantFrom('a', 'a', 'kk', '1', 'é', '\\"k'), space, value, space)
  .map(([before, name, colon, json, after]) => `${before}"${name}":${colon}${json}${after}`);
const siblings = fc.array(sibling, { maxLength: 2 });

interface Frame {
  step: string;
  around: (inner: string) => string;
}

const frame = fc.oneof(
  fc
    .tuple(siblings, fc.constantFrom('p', 'p.q'), space, siblings)
    .map(([before, step, gap, after]): Frame => ({
      step,
      around: (inner) => `{${[...before, `"${step}"${gap}:${inner}${gap}`, ...after].join()}}`,
    })),
  fc.tuple(fc.array(value, { maxLength: 2 }), space).map(([before, gap]): Frame => ({
    step: String(before.length),
    around: (inner) => `[${[...before, gap + inner].join()}]`,
  })),
  fc.constant<Frame>({ step: 'held', around: (inner) => `{"held":${JSON.stringify(inner)}}` }),
);

const packings = [
  { pack: (text: string) => Buffer.from(text), unpack: (body: Buffer) => body },
  { pack: (text: string) => Buffer.from(`\uFEFF${text}`, 'utf16le'), unpack: (body: Buffer) => body },
  { pack: (text: string) => gzipSync(`\uFEFF${text}`), unpack: (body: Buffer) => gunzipSync(body) },
];

const bodyCase = fc
  .tuple(
    fc.array(frame, { maxLength: 3 }),
    siblings,
    siblings,
    value,
    fc.constantFrom(...packings),
    anyMessage,
    fc.nat(2),
  )
  .map(([frames, before, after, old, { pack, unpack }, envelope, kind]) => {
    const path = ['body', ...frames.map(({ step }) => step), 'k'].join('.');
    const body = (member: string) =>
      pack(
        frames.reduceRight(
          (inner, { around }) => around(inner),
          `{${[...before, `${member}"z":0`, ...after].join()}}`,
        ),
      );
    const choices: [Edit, string][] = [
      [{ kind: 'set', path, json: '"né\\"w"' }, '"k" : "né\\"w",'],
      [{ kind: 'unset', path }, ''],
      [{ kind: 'rename', path, to: 'new' }, `"new" : ${old},`],
    ];
    const [edit, member] = choices[kind]!;
    const properties = { ...envelope.properties, contentType: 'application/json', contentEncoding: 'utf-8' };
    return {
      edit,
      unpack,
      message: { ...envelope, properties, body: body(`"k" : ${old},`) },
      expected: body(member),
    };
  });

function changed(message: Message, edits: Edit[]) {
  const result = compileFix(edits)(message);
  if (result.kind !== 'changed') assert.fail(JSON.stringify(result));
  return result.message;
}

const withHeaders = (message: Message, headers: Table) => ({
  ...message,
  properties: { ...message.properties, headers },
});

describe('any fix', () => {
  it('changes no byte of a body outside its path, and derived edits do the same', async () => {
    await fc.assert(
      fc.property(bodyCase, ({ edit, unpack, message, expected }) => {
        const fixed = changed(message, [edit]);
        assert.deepEqual({ ...fixed, body: unpack(fixed.body) }, { ...message, body: unpack(expected) });
        assert.deepEqual(changed(message, deriveEdits(message, fixed)), fixed);
      }),
      seeded,
    );
  });

  it('changes no other header, type or property, and derived edits do the same', async () => {
    await fc.assert(
      fc.property(anyMessage, fc.nat(4), fc.nat(2), (base, at, kind) => {
        const others = base.properties.headers ?? [];
        const having = (...entries: Table) =>
          withHeaders(base, others.toSpliced(at, 0, ['the.table', { type: 'table', value: entries }]));
        const path = 'headers.the.table.k';
        const choices: [Edit, Message][] = [
          [{ kind: 'set', path, json: '8' }, having(['k', { type: 'uint16', value: 8 }])],
          [{ kind: 'unset', path }, having()],
          [{ kind: 'rename', path, to: 'n' }, having(['n', { type: 'uint16', value: 7 }])],
        ];
        const [edit, expected] = choices[kind]!;
        const message = having(['k', { type: 'uint16', value: 7 }]);
        assert.deepEqual(changed(message, [edit]), expected);
        assert.deepEqual(changed(message, deriveEdits(message, expected)), expected);
      }),
      seeded,
    );
  });

  it('derived from a text gives that text, or is refused', async () => {
    const word = fc.constantFrom('<a>', '</a>', 'EUR', 'EURO', '1', '.5', ' ', '\n', '=', '😀', '😁');
    const text = fc.array(word, { maxLength: 12 }).map((words) => words.join(''));
    let derived = 0;
    await fc.assert(
      fc.property(text, word, text, text, (start, old, fresh, end) => {
        fc.pre(old !== fresh);
        const [before, after] = [withBody(start + old + end), withBody(start + fresh + end)];
        try {
          assert.deepEqual(changed(before, deriveEdits(before, after)), after);
          derived++;
        } catch (error) {
          if (!(error instanceof Problem)) throw error;
        }
      }),
      seeded,
    );
    assert.ok(derived > seeded.numRuns * 0.9, `Only ${derived} were derived.`);
  });

  it('has a result of its own for any message, and leaves the message alone', async () => {
    const edits: Edit[] = [
      { kind: 'set', path: 'body.a', json: '2' },
      { kind: 'unset', path: 'body.0' },
      { kind: 'replace', text: 'a', by: '"' },
    ];
    await fc.assert(
      fc.property(anyMessage, fc.constantFrom(...edits), (message, edit) => {
        const body = Buffer.from(message.body);
        const result = compileFix([edit])(message);
        if (result.kind === 'unfit') assert.doesNotMatch(result.reason, /damaged/);
        if (result.kind === 'changed') assert.notDeepEqual(describeChange(message, result.message), []);
        assert.deepEqual(message.body, body);
      }),
      seeded,
    );
  });
});

describe('the check of JSON', () => {
  it('agrees with JSON.parse on damaged JSON', async () => {
    const damage = fc.constantFrom('', ...'"\\,:{}[]-+.0eEu \n\f\x01'.split(''), 'tru', '\\u12');
    await fc.assert(
      fc.property(value, value, fc.nat(), fc.nat(1), damage, (first, second, place, cut, insert) => {
        const whole = `{"a": [${first},-0.5e-7],"b":${second}}`;
        const at = place % (whole.length + 1);
        const text = whole.slice(0, at) + insert + whole.slice(at + cut);
        const parse = () => JSON.parse(text);
        if (isShallowJson(text)) assert.doesNotThrow(parse);
        else assert.throws(parse);
      }),
      { ...seeded, numRuns: 5000 },
    );
  });

  it('stops at the limit of nesting', () => {
    assert.deepEqual(
      [256, 257, 100_000].map((depth) => isShallowJson('['.repeat(depth) + ']'.repeat(depth))),
      [true, false, false],
    );
  });
});
