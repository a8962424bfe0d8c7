import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { parseMessageFile } from '../../src/files/format/read';
import { memberOf, parsePhp } from '../../src/message/body/php';
import { withoutMembers } from '../../src/message/body/php-edit';
import { withoutSlashes, withSlashes } from '../../src/message/body/php-slashes';
import { account, diagnose } from '../../src/message/failure/diagnose';
import { summarise } from '../../src/message/filter/facets';
import { header } from '../../src/message/headers';
import { prepareOutgoing } from '../../src/message/outgoing';
import { warningsAbout } from '../../src/pipeline/routing/hazards';
import { replayToQueue, route } from '../../src/pipeline/target';
import { frameworkSamples } from '../support/framework-samples';
import { fixture, messageOf } from '../support/messages';

const load = (file: string) =>
  parseMessageFile(readFileSync(fixture(`frameworks/${file}.amqp.json`), 'utf8'));

function replayed(file: string) {
  const { message, source } = load(file);
  return prepareOutgoing(route(message, replayToQueue, source!.queue)!.message, 'me', {
    replay: replayToQueue,
  });
}

describe('messages that real frameworks failed', () => {
  it('show their origin, cause, type and original key', () => {
    const shown = frameworkSamples.map(({ file }) => {
      const { message, source } = load(file);
      const { origin, exception, reason, type, originalRoutingKey: key } = summarise(message, source!.queue);
      return { file, origin, cause: exception || reason, type, key };
    });
    assert.deepEqual(shown, frameworkSamples);
    const files = readdirSync(fixture('frameworks'), { recursive: true }).filter((name) =>
      String(name).endsWith('.json'),
    );
    assert.equal(shown.length, files.length);
  });

  it('carry no record of a failure once they are replayed', () => {
    for (const { file } of frameworkSamples)
      assert.equal(diagnose(replayed(file).message, 'work'), undefined, file);
  });

  it("lose only Symfony's spent stamps, in either serializer", () => {
    for (const name of ['json', 'php'])
      assert.match(
        account(diagnose(load(`symfony/${name}-failure-transport`).message)!),
        /^Failed 3 times in messages.*RuntimeException: Card declined/,
      );
    const { message, bodyChanges } = replayed('symfony/php-failure-transport');
    // That sample is the same message before Symfony stamped it.
    assert.deepEqual(
      [message.body, bodyChanges!.length],
      [load('symfony/php-dead-letter-exchange').message.body, 1],
    );
    assert.deepEqual(
      replayed('symfony/json-failure-transport').message.properties.headers!.map(([name]) =>
        name.split('\\').at(-1),
      ),
      ['BusNameStamp', 'type', 'x-replay-count'],
    );
  });

  it("lose only Dramatiq's tries and traceback", () => {
    const before = load('dramatiq/json').message.body.toString();
    assert.equal(
      replayed('dramatiq/json').message.body.toString(),
      before.replace(/"retries":2,"traceback":".*?\\n",(?="requeue)/, ''),
    );
  });

  it('get their properties back from Sneakers', () => {
    const properties = { contentType: 'application/json', deliveryMode: 2, priority: 0 };
    assert.deepEqual(
      replayed('sneakers/maxretry').message.properties,
      messageOf({ properties, headers: { tenant: 'eu', 'x-replay-count': 1 } }).properties,
    );
  });

  it("start Celery's retries at 0, and are warned of when they have expired", () => {
    assert.deepEqual(header(replayed('celery/retry').message, 'retries'), { type: 'int32', value: 0 });
    const task = (expires: string) => messageOf({ headers: { task: 't', id: '1', expires } });
    assert.match(warningsAbout(task('2020-01-01T00:00:00.5+00:00')).join(), /past their "expires"/);
    assert.deepEqual(warningsAbout(task('2999-01-01T00:00:00+00:00')), []);
  });
});

describe('cutting members from PHP-serialised data', () => {
  const cut = (text: string) => {
    const bytes = Buffer.from(text);
    const root = parsePhp(bytes);
    return withoutMembers(bytes, root, memberOf(root, '0')!, ({ name }) => name === 'x')?.toString();
  };
  const list = 'a:2:{s:1:"x";O:1:"A":1:{s:1:"n";i:1;}s:1:"y";O:1:"B":0:{}}';

  it('renumbers later references, and refuses one into what is cut', () => {
    assert.equal(cut(`a:2:{i:0;${list}i:1;r:5;}`), 'a:2:{i:0;a:1:{s:1:"y";O:1:"B":0:{}}i:1;r:3;}');
    assert.equal(cut(`a:2:{i:0;${list}i:1;r:3;}`), undefined);
  });

  it('keeps bytes that are not UTF-8 through slashes and base64', () => {
    const bytes = Buffer.from('O:1:"A":1:{s:1:"n";s:4:"\xff\'\\\0";}', 'latin1');
    assert.match(withSlashes(bytes).toString(), /^Tzo[\w+/=]+$/);
    assert.deepEqual(withoutSlashes(withSlashes(bytes)), bytes);
  });
});
