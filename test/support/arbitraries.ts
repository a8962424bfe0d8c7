import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import type { Field, Message, Table } from '../../src/message/message';
import { decodeText } from '../../src/message/wire/text';

export const seeded = { seed: 20_261_220, numRuns: 300 };

export const bytes = (maxLength = 40) => fc.uint8Array({ maxLength }).map((array) => Buffer.from(array));

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 12 }),
  bytes(12).map((raw) => decodeText(raw, 0, raw.length)),
  fc.constantFrom('', '$int64', '$table', '$ref', '__proto__', 'x-death', '"\\\n'),
);

const scalar = (type: Field['type'], value: fc.Arbitrary<unknown>) =>
  value.map((each) => ({ type, value: each }) as Field);
const range = (min: number, max: number) => fc.integer({ min, max });
const finite = { noNaN: true, noDefaultInfinity: true };

const { table } = fc.letrec<{ field: Field; table: Table }>((tie) => ({
  table: fc.array(fc.tuple(text, tie('field')), { maxLength: 4 }),
  field: fc.oneof(
    { maxDepth: 4 },
    scalar('string', text),
    fc.constant<Field>({ type: 'void' }),
    scalar('bool', fc.boolean()),
    ...[
      scalar('int8', range(-128, 127)),
      scalar('uint8', range(0, 255)),
      scalar('int16', range(-32_768, 32_767)),
    ],
    ...[
      scalar('uint16', range(0, 65_535)),
      scalar('int32', fc.integer()),
      scalar('uint32', range(0, 2 ** 32 - 1)),
    ],
    scalar('int64', fc.oneof(fc.bigInt(-20n, 20n), fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n))),
    scalar('timestamp', fc.oneof(fc.bigInt(0n, 2n ** 33n), fc.bigInt(0n, 2n ** 64n - 1n))),
    ...[
      scalar('float', fc.float(finite)),
      scalar('double', fc.oneof(fc.double(finite), fc.constantFrom(2, -0, 1e21))),
    ],
    scalar('raw', fc.constant(Buffer.from('647ff8000000000123', 'hex'))),
    fc
      .tuple(range(0, 255), range(0, 2 ** 32 - 1))
      .map(([scale, value]): Field => ({ type: 'decimal', scale, value })),
    scalar('bytes', bytes()),
    scalar('array', fc.array(tie('field'), { maxLength: 3 })),
    scalar('table', tie('table')),
  ),
}));

const plainBody = fc.oneof(
  bytes(),
  fc
    .oneof(
      fc.json(),
      fc.jsonValue().map((value) => JSON.stringify(value, null, 1)),
      fc.string({ unit: 'binary' }),
    )
    .map((each) => Buffer.from(each)),
  fc
    .constantFrom(
      '{"a":1.0,"a":1e3,"2":0,"1":9007199254740993}',
      '\uFEFF{"a":1}',
      '[1,]',
      '{/**/}',
      '["\\u00e9\\/"]',
    )
    .map((each) => Buffer.from(each)),
  fc.constantFrom('81a16101', 'a1616101', 'fffe7b007d00').map((hex) => Buffer.from(hex, 'hex')),
);

const body = fc.oneof(
  plainBody,
  fc
    .tuple(plainBody, fc.constantFrom(gzipSync, deflateSync, brotliCompressSync))
    .map(([raw, compress]) => compress(raw)),
);

const contentType = fc.constantFrom(
  'application/json',
  'text/plain; charset=iso-8859-1',
  'text/plain; charset=utf-16',
  'text/plain; charset=shift_jis',
  'application/msgpack',
  'application/cbor',
);

export const message = fc.record(
  {
    exchange: text,
    routingKey: text,
    body,
    properties: fc.record(
      {
        contentType: fc.oneof(contentType, text),
        contentEncoding: fc.constantFrom('gzip', 'deflate', 'br', 'zstd', 'utf-8', 'constructor'),
        headers: table,
        deliveryMode: range(0, 255),
        priority: range(0, 255),
        expiration: fc.nat().map(String),
        timestamp: fc.bigInt(0n, 2n ** 64n - 1n),
        ...{
          correlationId: text,
          replyTo: text,
          messageId: text,
          type: text,
          userId: text,
          appId: text,
          clusterId: text,
        },
      },
      { requiredKeys: [], noNullPrototype: true },
    ),
  },
  { noNullPrototype: true },
) satisfies fc.Arbitrary<Message>;
