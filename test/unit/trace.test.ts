import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import * as fc from 'fast-check';
import { parseMessageFile } from '../../src/files/format/read';
import { diagnose } from '../../src/message/failure/diagnose';
import { fileNameOf } from '../../src/message/trace/locate';
import { parseTrace, type TraceSection } from '../../src/message/trace/parse';
import { fixture } from '../support/messages';

// test/fixtures/traces was printed by OpenJDK 17, Python 3.13, Node 24, PHP 8.2, Ruby 3.1, Go 1.19 and Mono 6.8.
// Only the folders in it were renamed.
const printed = (name: string) => readFileSync(fixture(`traces/${name}`), 'utf8');
const allPrinted = readdirSync(fixture('traces')).map(printed);

/** Each section's heading, and then its frames. */
const outline = (text: string, exception?: string) =>
  parseTrace(text, exception).map(({ heading, lines }) => [
    heading,
    lines.flatMap(({ frame }) => (frame ? `${fileNameOf(frame)}:${frame.line}` : [])).join(' '),
  ]);

const paths = (text: string) =>
  parseTrace(text).flatMap(({ lines }) => lines.flatMap(({ frame }) => frame?.path ?? []));

const ruby = [
  [
    'invalid value for Integer(): "12,50" (ArgumentError)',
    'orders.rb:1 orders.rb:1 orders.rb:3 orders.rb:3 orders.rb:3 orders.rb:8',
  ],
  ['bad order (RuntimeError)', 'orders.rb:5 orders.rb:2 orders.rb:8'],
];
const handler = (...lines: number[]) => lines.map((line) => `order handler.mjs:${line}`).join(' ');
const outlines = {
  'java.txt': [
    [
      'java.lang.NumberFormatException: For input string: "12,50"',
      'NumberFormatException.java:67 Integer.java:668 Integer.java:786 Orders.java:6 Orders.java:10 Orders.java:7',
    ],
    [
      'java.lang.IllegalArgumentException: bad order',
      'Orders.java:11 Orders.java:14 Iterable.java:75 Orders.java:14',
    ],
    ['java.lang.RuntimeException: Listener threw', 'Orders.java:15'],
  ],
  'mono.txt': [
    ['System.FormatException: Input string was not in a correct format.', 'Orders.cs:3 Orders.cs:5'],
    ['System.InvalidOperationException: bad order', 'Orders.cs:5 Orders.cs:8'],
  ],
  'python.txt': [
    [
      'json.decoder.JSONDecodeError: Expecting property name enclosed in double quotes: line 1 column 2 (char 1)',
      'decoder.py:360 decoder.py:344 __init__.py:346 orders.py:3 orders.py:6',
    ],
    ['RuntimeError: bad order', 'orders.py:8 orders.py:11'],
    ["KeyError: 'retries'", 'orders.py:13 orders.py:23'],
  ],
  'python-group.txt': [
    ["KeyError: 'amount'", 'orders.py:3 orders.py:18'],
    ['TypeError: list indices must be integers or slices, not str', 'orders.py:3 orders.py:18'],
    ['ExceptionGroup: batch failed (2 sub-exceptions)', 'orders.py:21 orders.py:23'],
  ],
  'node.txt': [
    ["Error: ENOENT: no such file or directory, open '/srv/app/rates.json'", handler(2, 5, 5, 8, 10)],
    ['TypeError: no rates', handler(5, 8, 10)],
    ['Error: bad order', handler(8, 10)],
  ],
  'php.txt': [
    ['DivisionByZeroError: Division by zero', 'Orders.php:4 Orders.php:4 Orders.php:6 Orders.php:10'],
    ['RuntimeException: bad order', 'Orders.php:7 Orders.php:10'],
  ],
  'ruby.txt': ruby,
  'ruby-bottom.txt': ruby,
  'go.txt': [
    [
      'panic: runtime error: index out of range [3] with length 0',
      'main.go:6 panic.go:884 main.go:4 main.go:7 zsortfunc.go:12 zsortfunc.go:73 slice.go:23 main.go:7 main.go:10 main.go:11',
    ],
  ],
};

describe('a stack trace', () => {
  for (const [name, expected] of Object.entries(outlines))
    it(`has its root cause and innermost frame first: ${name}`, () => {
      assert.deepEqual(outline(printed(name)), expected);
      assert.deepEqual(parseTrace(printed(name).replaceAll('\n', '\r\n')), parseTrace(printed(name)));
    });

  it('leads to the handler in what real frameworks recorded', () => {
    for (const [file, path, line] of [
      ['dramatiq/json', '/srv/example/app/dramatiq_app.py', 9],
      ['sneakers/maxretry', 'sneakers_app.rb', 7],
      ['symfony/json-failure-transport', '/srv/example/app/symfony_app.php', 20],
      ['symfony/php-failure-transport', '/srv/example/app/symfony_app.php', 20],
    ] as const) {
      const { message } = parseMessageFile(readFileSync(fixture(`frameworks/${file}.amqp.json`), 'utf8'));
      const { stackTrace, exception } = diagnose(message)!;
      const [root] = parseTrace(stackTrace!);
      assert.deepEqual([root!.heading, root!.lines[0]!.frame], [exception, { path, line }]);
    }
  });

  it("keeps Python's source lines under their frames", () => {
    const { lines } = parseTrace(printed('python.txt'))[1]!;
    assert.deepEqual(
      lines.slice(0, 5).map(({ text }) => text.trim()),
      [
        'second line',
        'File "/srv/app/shop/orders.py", line 8, in handle',
        'raise RuntimeError("bad order\\nsecond line") from error',
        'File "/srv/app/shop/orders.py", line 11, in consume',
        'handle("{")',
      ],
    );
  });

  it('gives paths by package, without URL escapes, and with forward slashes', () => {
    assert.deepEqual(paths(printed('java.txt')).slice(2, 4), [
      'java/lang/Integer.java',
      'com/shop/Orders.java',
    ]);
    assert.deepEqual(paths('\tat app/shop@1.2/com.shop.A.<init>(A.kt:3) ~[shop.jar:1.2]'), ['com/shop/A.kt']);
    assert.equal(paths(printed('node.txt'))[0], '/srv/app/shop/order handler.mjs');
    assert.deepEqual(paths('    at f (C:\\Apps (x86)\\a.js:1:2)'), ['C:/Apps (x86)/a.js']);
  });

  it('is headed by the exception where it has only frames', () => {
    for (const [text, frames] of [
      [
        '   at A.B()\n--- End of stack trace from previous location ---\n   at A.C() in C:\\A.cs:line 4',
        'A.cs:4',
      ],
      ['at A.B(Order order)\n   at A.C()', ''],
      ["app.rb:7:in 'Worker#work'", 'app.rb:7'],
      ['#0 /app/a.php(3): f()\n#1 {main}', 'a.php:3'],
      ['goroutine 1 [running]:\nmain.f()\n\t/app/a.go:3 +0x1a', 'a.go:3'],
      ['Traceback (most recent call last):\n  File "a.py", line 3, in f\n    cut of', 'a.py:3'],
    ])
      assert.deepEqual(outline(text!, 'Declined'), [['Declined', frames]]);
  });

  it("follows .NET's aggregates, its translations and a cut", () => {
    const aggregate = [
      'System.AggregateException: One or more errors occurred. (a) (b)',
      ' ---> System.TimeoutException: a',
      '   at Shop.A.Run() in /src/A.cs:line 1',
      '--- End of stack trace from previous location ---',
      '   at Shop.A.Main() in /src/A.cs:line 2',
      '   --- End of inner exception stack trace ---',
      '   at Shop.All.Wait() in /src/All.cs:line 3',
      ' ---> (Inner Exception #1) System.FormatException: b',
      '   at Shop.B.Run() in /src/B.cs:line 4<---',
    ];
    const outer = 'System.AggregateException: One or more errors occurred. (a) (b)';
    assert.deepEqual(outline(aggregate.join('\n')), [
      ['System.TimeoutException: a', 'A.cs:1 A.cs:2'],
      ['(Inner Exception #1) System.FormatException: b', 'B.cs:4'],
      [outer, 'All.cs:3'],
    ]);
    assert.deepEqual(outline(`${aggregate.slice(0, 3).join('\n')}\n   at Sho`), [
      ['System.TimeoutException: a', 'A.cs:1'],
      [outer, ''],
    ]);
    const german = [
      'System.Exception: außen ---> System.Exception: innen',
      '   bei Shop.A.Run() in D:\\Shop\\A.cs:Zeile 131.',
      '   --- Ende der internen Ausnahmestapelüberwachung ---',
      '   bei Shop.A.Main() in D:\\Shop\\A.cs:Zeile 138.',
    ];
    assert.deepEqual(outline(german.join('\n')), [
      ['System.Exception: innen', 'A.cs:131'],
      ['System.Exception: außen', 'A.cs:138'],
    ]);
  });

  it('keeps the order of libraries that print the root cause first', () => {
    assert.deepEqual(outline('Root\n\tat a.A.f(A.java:1)\nWrapped by: Outer\n\tat a.A.g(A.java:2)'), [
      ['Root', 'A.java:1'],
      ['Outer', 'A.java:2'],
    ]);
    assert.deepEqual(outline('root\nmain.f\n\t/app/a.go:1\nouter\nmain.g\n\t/app/a.go:2\nmain.cu'), [
      ['root', 'a.go:1'],
      ['outer', 'a.go:2'],
    ]);
  });

  it('is one section if its form is unknown, and none if it is blank', () => {
    assert.deepEqual(parseTrace('went wrong\nNext try: a ---> b\nCaused by: nobody knows'), [
      { heading: 'went wrong', lines: [{ text: 'Next try: a ---> b' }, { text: 'Caused by: nobody knows' }] },
    ]);
    assert.deepEqual(parseTrace(' \n'), []);
  });

  it('loses and repeats nothing, however it is cut and mixed', async () => {
    const marks = /(?:Caused by|\[cause\]):|Next|--->|[|+]/g;
    const words = (text: string) => text.replace(marks, ' ').split(/\s+/).filter(Boolean).sort();
    const textOf = (sections: TraceSection[]) =>
      sections.flatMap(({ heading, lines }) => [heading, ...lines.map(({ text }) => text)]).join('\n');
    const piece = fc
      .tuple(fc.constantFrom(...allPrinted), fc.nat(600), fc.nat(1500))
      .map(([text, start, length]) => text.slice(start, start + length));
    const line = fc.constantFrom(...allPrinted.flatMap((text) => text.split('\n')));
    await fc.assert(
      fc.property(fc.array(fc.oneof(piece, line), { maxLength: 8 }), (pieces) => {
        const text = pieces.join('\n');
        assert.deepEqual(words(textOf(parseTrace(text))), words(text));
      }),
      { seed: 1, numRuns: 1000 },
    );
  });

  it('is read in linear time', function () {
    this.timeout(30_000);
    const starts = ['', '\tat ', '   at f() in ', '#0 ', '  File "'];
    const repeated = [
      ' ',
      'a',
      '1',
      ':1',
      '(1',
      ') a',
      ' ---> ',
      ' --- ',
      '.cs:a',
      '.go:1',
      ' in ',
      '+-',
      '\n',
    ];
    const texts = starts.flatMap((start) => repeated.map((each) => `${start}${each.repeat(100_000)}!`));
    for (const text of [...texts, ...allPrinted.map((each) => each.repeat(300))]) {
      const before = process.cpuUsage();
      parseTrace(text);
      assert.ok(process.cpuUsage(before).user < 1_500_000, JSON.stringify(text.slice(0, 30)));
    }
  });
});
