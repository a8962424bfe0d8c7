import assert from 'node:assert/strict';
import { bestMatches } from '../../src/message/trace/locate';

const matches = (path: string, ...files: string[]) => bestMatches({ path, line: 1 }, files);

describe("a frame's file in the workspace", () => {
  it('is the one with the longest common end, or several on a tie', () => {
    const files = ['a/orders/index.js', 'b/orders/index.js', 'backorders/index.js', 'orders/reindex.js'];
    assert.deepEqual(matches('/app/orders/index.js', ...files), files.slice(0, 2));
    assert.deepEqual(matches('/app/b/orders/index.js', ...files), ['b/orders/index.js']);
    assert.deepEqual(matches('/app/main.js', ...files), []);
    assert.deepEqual(matches('C:/build/SHOP/A.cs', 'Shop\\A.cs', 'Mail\\A.cs'), ['Shop\\A.cs']);
    assert.deepEqual(matches('/go/src/shop/main.go', 'main.go'), ['main.go']);
  });

  it("is never the user's own file for a package or a runtime", () => {
    for (const path of [
      '/app/node_modules/amqplib/lib/index.js',
      'internal/streams/index.js',
      'events.js',
      '/app/.venv/lib/python3.12/site-packages/celery/app/task.py',
      '/usr/local/lib/python3.13/json/decoder.py',
      'C:/Python312/Lib/json/decoder.py',
      '/app/vendor/symfony/messenger/Worker.php',
      '/usr/share/php/Symfony/Component/Messenger/Worker.php',
      '/usr/local/bundle/gems/sneakers-2.12.0/lib/sneakers/worker.rb',
      '/usr/lib/ruby/3.1.0/net/http.rb',
      '/go/pkg/mod/github.com/rabbitmq/amqp091-go@v1.9.0/spec/gen.go',
      '/usr/lib/go-1.19/src/sort/slice.go',
      '/usr/local/go/src/net/http/server.go',
      'net/http/server.go',
      '/_/src/libraries/System.Linq/src/System/Linq/Where.cs',
    ])
      assert.deepEqual(matches(path, `src/${path.split('/').slice(-2).join('/')}`), [], path);
    assert.deepEqual(matches('/_/src/MassTransit/Middleware/Retry.cs', 'Shop/Retry.cs'), []);
  });

  it('is in an installed package only for a frame of that package', () => {
    const installed = ['node_modules/amqplib/index.js', 'node_modules/pino/index.js'];
    assert.deepEqual(matches('/app/node_modules/pino/index.js', 'index.js', ...installed), [installed[1]]);
    assert.deepEqual(matches('/app/index.js', ...installed), []);
  });

  it('agrees with a Java package, of which Kotlin may leave out the root', () => {
    const own = 'src/main/java/com/shop/Orders.java';
    assert.deepEqual(matches('com/shop/Orders.java', own, 'src/main/java/org/shop/Orders.java'), [own]);
    assert.deepEqual(matches('net/shop/Orders.java', own), []);
    assert.deepEqual(matches('com/shop/billing/Job.kt', 'src/billing/Job.kt'), ['src/billing/Job.kt']);
    assert.deepEqual(matches('kotlinx/coroutines/Job.kt', 'src/billing/Job.kt'), []);
  });
});
