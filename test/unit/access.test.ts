import assert from 'node:assert/strict';
import * as fc from 'fast-check';
import { describeForLog } from '../../src/base/log';
import { Access } from '../../src/connections/access';
import { reviewOf } from '../../src/connections/approval';
import { formatCommandLine, parseCommandLine } from '../../src/connections/command-line';
import { LoginCache } from '../../src/connections/login/cache';
import { runPasswordCommand } from '../../src/connections/login/password-command';
import { secretKey } from '../../src/connections/secrets';
import { readSetting } from '../../src/connections/setting';

const connection = (fields = {}) =>
  readSetting({ name: 'Far', uri: 'amqps://ops@rabbit.internal/prod', ...fields });
const brokerOf = (fields = {}) => new Access(() => assert.fail()).broker(connection(fields), {});
const node = (script: string) => [process.execPath, '-e', script];

describe('a command', () => {
  it('is split as it was typed, and written so that it reads back the same', async () => {
    assert.deepEqual(
      parseCommandLine(`C:\\bin\\kubectl get -o go-template='{{.data.password | base64decode}}' "a b"`),
      ['C:\\bin\\kubectl', 'get', '-o', 'go-template={{.data.password | base64decode}}', 'a b'],
    );
    assert.throws(() => parseCommandLine('vault read x | jq .password'), /without a shell/);
    assert.throws(() => parseCommandLine('vault "read'), /not closed/);
    await fc.assert(
      fc.property(fc.array(fc.string()), (args) =>
        assert.deepEqual(parseCommandLine(formatCommandLine(['run', ...args])), ['run', ...args]),
      ),
      { seed: 1 },
    );
  });

  it('meets no shell, and gives its line as the password', async () => {
    assert.deepEqual(await runPasswordCommand([...node('console.log(process.argv[1])'), ' $HOME;* ']), {
      password: ' $HOME;* ',
    });
  });

  it('that fails shows its error output, which is not logged, and never its output', async () => {
    const error = await runPasswordCommand(
      node('console.log("hunter2"); console.error("sealed"); process.exit(2)'),
    ).catch((failure: Error) => failure);
    assert.match((error as Error).message, /exit code 2\. It said: “sealed”$/);
    assert.match(describeForLog(error), /exit code 2\.$/);
    await assert.rejects(runPasswordCommand(node('console.log("a\\nb")')), /several lines/);
    await assert.rejects(
      runPasswordCommand(['sh', '-xc', 'echo hunter2; echo got hunter2 >&2; exit 1']),
      /It said: “got …”$/,
    );
    await assert.rejects(runPasswordCommand(node('')), /printed nothing/);
    await assert.rejects(
      runPasswordCommand(node('setInterval(() => 0, 1000)'), undefined, 100),
      /did not end within 100 ms/,
    );
  });
});

describe('a token whose renewal fails', () => {
  it('is used until it expires', async () => {
    let runs = 0;
    const cache = new LoginCache('a test', () =>
      runs++ > 0
        ? Promise.reject(new Error('Down.'))
        : Promise.resolve({ password: 'first', lifetimeMs: 60_000 }),
    );
    (await cache.get()).renewAt = 0;
    assert.equal((await cache.get()).password, 'first');
    await assert.rejects(cache.renewed(), /Down/);
  });
});

describe('a connection with a tunnel or a command', () => {
  it('takes no name that could be an option', () => {
    for (const ssh of ['-oProxyCommand=x', 'ops@-oProxyCommand=x', 'ssh://-x', 'a b', 'a;b', '$(x)', ''])
      assert.throws(() => connection({ tunnel: { ssh } }), /is not an SSH host/, ssh);
    for (const name of ['context', 'namespace', 'service'])
      assert.throws(
        () =>
          connection({
            tunnel: { kubernetes: { context: 'a', namespace: 'b', service: 'c', [name]: '--kubeconfig=x' } },
          }),
        /not the name of a Kubernetes/,
      );
    assert.throws(
      () => brokerOf({ uri: 'amqp://-oProxyCommand', tunnel: { command: ['fwd', '{host}', '{localPort}'] } }),
      /not a host name/,
    );
  });

  it('is refused where it is ambiguous or would expose a secret', () => {
    assert.throws(() => connection({ tunnel: { ssh: 'a', command: ['b'] } }), /exactly one/);
    assert.throws(() => connection({ tunnel: { command: ['b'] } }), /\{localPort\}/);
    assert.throws(() => connection({ passwordCommand: ['a', 'b\u202Ec'] }), /invisible/);
    assert.throws(
      () => connection({ oauth: { tokenUrl: 'http://idp.example/token', clientId: 'a' } }),
      /https:/,
    );
  });

  it("goes by the broker's real address", () => {
    const [direct, one, other] = [undefined, { ssh: 'ops@one' }, { ssh: 'other' }].map((tunnel) =>
      brokerOf({ tunnel }),
    );
    assert.equal(one!.address, direct!.address);
    assert.deepEqual([one!.isSameVhost(direct!), one!.isSameVhost(other!)], [true, false]);
    assert.equal(brokerOf({ uri: 'amqp://localhost', tunnel: { ssh: 'ops@one' } }).address, 'one:5672//');
    assert.equal(brokerOf({ uri: 'amqp://rabbitmq', tunnel: { ssh: 'one' } }).address, 'rabbitmq@one:5672//');
  });

  it('finds no stored secret once it leads to somebody else', () => {
    const oauth = (host: string) => ({ oauth: { tokenUrl: `https://${host}/token`, clientId: 'a' } });
    const all = [{}, { tunnel: { ssh: 'one' } }, { tunnel: { ssh: 'other' } }, oauth('one'), oauth('other')];
    assert.equal(new Set(all.map((fields) => secretKey(connection(fields)))).size, all.length);
  });

  it('needs a new approval for any change of a command or an address', () => {
    const base = { passwordCommand: ['vault', 'read', 'a b'], tunnel: { ssh: 'ops@bastion:2222' } };
    const changes = [
      {},
      { passwordCommand: ['vault', 'read', 'a', 'b'] },
      { tunnel: { ssh: 'bastion' } },
      { uri: 'amqps://ops@other/prod' },
      { uri: 'amqp://ops@rabbit.internal:5671/prod' },
      { managementUrl: 'https://other' },
    ];
    const reviews = changes.map((change) => reviewOf(connection({ ...base, ...change }), '/project')!);
    assert.equal(new Set(reviews.map(({ fingerprint }) => fingerprint)).size, changes.length);
    assert.match(
      reviews[0]!.paragraphs.flat().join('\n'),
      /-L 127.0.0.1:<port1>:rabbit.internal:5671 -- ssh:\/\/ops@bastion:2222\n.*\nvault read 'a b'\n.*\nrabbit.internal:5671, with TLS/,
    );
    assert.equal(reviewOf(connection(), '/project'), undefined);
  });
});
