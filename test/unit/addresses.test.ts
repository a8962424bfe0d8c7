import assert from 'node:assert/strict';
import { parseManagementUrl, proposeManagementUrl } from '../../src/broker/address/management-url';
import { formatUri, parseUri } from '../../src/broker/address/uri';
import { buildBroker, secretKey } from '../../src/connections/secrets';
import { readSetting } from '../../src/connections/setting';
import { isNamedLikeDeadLetterQueue } from '../../src/topology/dead-letter-queues';

describe('URIs as people paste them', () => {
  it('have the virtual host that was meant', () => {
    const paths = {
      '': '/',
      '/': '/',
      '//': '/',
      '/%2f': '/',
      '/prod': 'prod',
      '//prod': '/prod',
      '/%2Fprod': '/prod',
      '/a@b': 'a@b',
    };
    for (const [path, vhost] of Object.entries(paths))
      assert.equal(parseUri(`amqp://host${path}`).endpoint.vhost, vhost);
  });

  it('have any password', () => {
    for (const password of ['p@ss', 'a/b', '100%', 'a#b', 'a?b=c', 'pässwörd', 'a:b', '12/34@x']) {
      for (const written of [password, encodeURIComponent(password)]) {
        const { endpoint } = parseUri(` "amqps://ops:${written}@Host/v?heartbeat=5" `);
        assert.deepEqual(
          [endpoint.password, formatUri(endpoint)],
          [password, 'amqps://ops@host:5671/v?heartbeat=5'],
        );
      }
    }
  });

  it('have IPv6 addresses, several hosts and TLS options', () => {
    const uri =
      'amqps://u@[::1]:1,b:5671/%2Fv?cacertfile=/a%40b/ca.pem&server_name_indication=s&verify=verify_none&auth_mechanism=external';
    assert.equal(formatUri(parseUri(uri.replace('%40', '@')).endpoint), uri);
  });

  it('say how what is ambiguous was understood', () => {
    assert.deepEqual(parseUri('amqp://u:p@h/v').notes, []);
    assert.match(
      parseUri('amqp://u:5%@x@h//prod').notes.join(' '),
      /% in the password.*last @.*h:5672.*"\/prod", with its slash/,
    );
  });

  it('are refused without repeating the password', () => {
    for (const uri of [
      'http://u:hunter2@h',
      'amqp://u:hunter2',
      'amqp://u:hunter2@::1',
      'amqp://u:hunter2@h:99999',
    ]) {
      assert.throws(
        () => parseUri(uri),
        ({ message }: Error) => message.includes('A URI looks like') && !message.includes('hunter2'),
      );
    }
  });
});

describe('management URLs', () => {
  it('are proposed for hosted brokers', () => {
    const proposals = {
      'amqps://u:p@eager-ox.rmq.cloudamqp.com/u': 'https://eager-ox.rmq.cloudamqp.com',
      'amqps://b-1a2b.mq.eu-west-1.amazonaws.com:5671': 'https://b-1a2b.mq.eu-west-1.amazonaws.com',
      'amqps://b-1a2b.mq.eu-west-1.on.aws': 'https://b-1a2b.mq.eu-west-1.on.aws',
      'amqps://own.example.com': 'https://own.example.com:15671',
      'amqp://[::1]': 'http://[::1]:15672',
    };
    for (const [uri, url] of Object.entries(proposals))
      assert.equal(proposeManagementUrl(parseUri(uri).endpoint), url);
  });

  it('are cut back to their prefix', () => {
    for (const rest of ['', '/', '/#/queues/%2F/orders', '/api/', '/api/queues/%2F', '/index.html']) {
      assert.equal(parseManagementUrl(`https://h/rabbit${rest}`).url, 'https://h/rabbit');
    }
  });
});

describe('a connection setting', () => {
  const own = { name: 'prod', uri: 'amqps://ops@prod/', managementUrl: 'https://prod' };
  const key = (changes: object) => secretKey(readSetting({ ...own, ...changes }));

  it('finds its password only with the same user, addresses and trust', () => {
    assert.equal(key({ name: 'renamed', readOnly: true }), key({}));
    const uris = [
      'amqps://ops@evil/',
      'amqps://ops@prod,evil/',
      'amqps://root@prod/',
      'amqp://ops@prod:5671/',
      'amqps://ops@prod/?verify=verify_none',
      'amqps://ops@prod/?cacertfile=/evil',
    ];
    const others = [
      ...uris.map((uri) => ({ uri })),
      { managementUrl: 'https://evil' },
      { managementUrl: 'https://prod/evil' },
      { managementUsername: 'x' },
    ];
    for (const changes of others) assert.notEqual(key(changes), key({}));
  });

  it('uses a plain management URL beside TLS only with consent', () => {
    const connection = readSetting({ ...own, managementUrl: 'http://prod' });
    assert.equal(buildBroker(connection, { password: 'p' }).management, undefined);
    assert.ok(buildBroker(connection, { password: 'p', allowPlainManagement: true }).management);
  });

  it('is refused with a password or a misspelt guard in it', () => {
    assert.throws(() => readSetting({ ...own, uri: 'amqp://u:p@h' }), /holds a password/);
    assert.throws(() => readSetting({ ...own, readonly: true }), /Did you mean "readOnly"/);
  });
});

describe('the names of dead-letter queues', () => {
  it('are the usual ones and no others', () => {
    const usual = [
      'dlq',
      'orders.DLQ',
      'orders-dead-letter',
      'OrdersDeadLetter',
      'submit_error',
      'submit_skipped',
      'junk_queue',
      'EasyNetQ_Default_Error_Queue',
    ];
    assert.deepEqual(
      [...usual, 'orders', 'deadline', 'terrors', 'handler'].filter(isNamedLikeDeadLetterQueue),
      usual,
    );
  });
});
