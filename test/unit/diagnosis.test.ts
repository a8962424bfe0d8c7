import assert from 'node:assert/strict';
import { causeOf } from '../../src/message/failure/cause';
import { customSource } from '../../src/message/failure/custom';
import { account, diagnose, setCustomSources } from '../../src/message/failure/diagnose';
import { summarise } from '../../src/message/filter/facets';
import { header } from '../../src/message/headers';
import { prepareOutgoing } from '../../src/message/outgoing';
import { replayToQueue, route } from '../../src/pipeline/target';
import { messageOf } from '../support/messages';

const death = (queue: string, reason: string, more = {}) => ({
  queue,
  reason,
  exchange: `to.${queue}`,
  'routing-keys': ['key'],
  count: { $int64: 3 },
  ...more,
});

/** The account of a message, where it is replayed to, and the headers that it then has. */
function replay(file: object, queue = 'dead') {
  const message = messageOf({ routingKey: 'now', ...file });
  const routed = route(message, replayToQueue, queue);
  const sent =
    routed && !routed.obstacle
      ? prepareOutgoing(routed.message, 'me', { replay: replayToQueue }).message
      : undefined;
  return {
    account: account(diagnose(message, queue) ?? {}),
    to: sent && [routed!.queue, sent.exchange, sent.routingKey],
    headers: sent?.properties.headers?.map(([name]) => name).filter((name) => name !== 'x-replay-count'),
  };
}

describe('diagnosis and replay', () => {
  it("takes the consumer's queue in a retry loop, not the wait queue", () => {
    const at = new Date();
    at.setHours(14, 2, 0, 0);
    const deaths = [
      death('wait', 'expired'),
      death('billing', 'rejected', { time: { $timestamp: at.toISOString() } }),
    ];
    assert.deepEqual(
      replay({
        headers: { 'x-death': deaths, 'x-first-death-queue': 'billing', 'x-retry-count': 3, task: 'add' },
      }),
      {
        account: 'Rejected 3 times by billing, first at 14:02',
        to: ['billing', 'to.billing', 'key'],
        headers: ['task'],
      },
    );
  });

  it('reads Spring, which records no queue unless it is Cloud Stream', () => {
    const headers = {
      ...{
        'x-original-exchange': 'orders',
        'x-original-routingKey': 'key',
        'x-exception-message': 'Listener threw',
        'retry-count': 1,
      },
      'x-exception-stacktrace':
        'Wrapper: Listener threw\n\tat a\nCaused by: java.io.IOException: disk\n\tat b',
    };
    assert.deepEqual(replay({ headers }), {
      account: 'Failed in a queue bound to exchange orders: java.io.IOException: disk',
      to: [undefined, 'orders', 'key'],
      headers: [],
    });
    assert.deepEqual(replay({ headers }, 'orders.billing.dlq').to, ['orders.billing', 'orders', 'key']);
  });

  it('reads MassTransit, and keeps its reply address', () => {
    const headers = {
      'MT-Reason': 'fault',
      'MT-Fault-ExceptionType': 'Boom',
      'MT-Fault-Message': 'no',
      'MT-Fault-Address': 'r',
      'MT-Redelivery-Count': 2,
    };
    assert.deepEqual(
      replay({
        headers: { ...headers, 'MT-Fault-InputAddress': 'rabbitmq://host/prod/submit%3Aorder?bind=a/b' },
      }),
      {
        account: 'Failed in submit:order: Boom: no',
        to: ['submit:order', '', 'now'],
        headers: ['MT-Fault-Address'],
      },
    );
    assert.equal(
      replay({ headers: { 'MT-Reason': 'dead-letter' } }, 'submit_skipped').account,
      'Skipped by submit',
    );
  });

  it('reads NServiceBus and Rebus, also from bytes', () => {
    const bus = {
      'NServiceBus.FailedQ': { $bytes: btoa('sales') },
      'NServiceBus.ExceptionInfo.Message': 'no',
      'NServiceBus.Retries.Timestamp': 't',
      'NServiceBus.MessageId': '1',
    };
    assert.deepEqual(replay({ headers: bus }), {
      account: 'Failed in sales: no',
      to: ['sales', '', 'now'],
      headers: ['NServiceBus.MessageId'],
    });
    assert.equal(
      diagnose(
        messageOf({ headers: { ...bus, 'NServiceBus.TimeOfFailure': '2026-01-31 14:02:03:123456 Z' } }),
      )!.time,
      Date.parse('2026-01-31T14:02:03Z'),
    );
    const rebus = {
      'rbs2-source-queue': 'sales',
      'rbs2-error-details': 'Boom\n at a',
      'rbs2-delivery-count': '5',
      'rbs2-msg-id': '1',
    };
    assert.deepEqual(replay({ headers: rebus }), {
      account: 'Failed 5 times in sales: Boom',
      to: ['sales', '', 'now'],
      headers: ['rbs2-msg-id'],
    });
  });

  const envelope = (Headers: object, more = {}) => ({
    body: {
      Queue: 'mail',
      Exchange: 'x',
      RoutingKey: 'key',
      Exception: 'Boom\n at a',
      Message: '{"to":1}',
      BasicProperties: { Type: 'Mail', AppId: 'a', AppIdPresent: false, DeliveryMode: 2, Headers },
      ...more,
    },
  });

  it("unwraps EasyNetQ's envelope, with its header types", () => {
    const message = messageOf(
      envelope({
        old: btoa('text'),
        n: { Type: 8, Value: 12 },
        list: { Type: 15, Value: [{ Type: 2, Value: true }] },
      }),
    );
    const { queue, message: inner } = route(message, replayToQueue, 'errors')!;
    assert.deepEqual(
      { queue, message: inner },
      {
        queue: 'mail',
        message: messageOf({
          exchange: 'x',
          routingKey: 'key',
          properties: { type: 'Mail', deliveryMode: 2 },
          headers: { old: 'text', n: { $int64: 12 }, list: [true] },
          body: { to: 1 },
        }),
      },
    );
    assert.deepEqual(replay(envelope({}, { Queue: undefined })).to, [undefined, 'x', 'key']);
  });

  it("tells EasyNetQ's base64 from its text, and refuses where it cannot", () => {
    const sent = (Message: string) => {
      const routed = route(messageOf(envelope({}, { Message })), replayToQueue, 'errors')!;
      return routed.obstacle ? 'refused' : routed.message.body.toString();
    };
    assert.deepEqual([btoa('{"to":1}'), '1234', 'plain text', 'word', 'bad \uFFFD'].map(sent), [
      '{"to":1}',
      '1234',
      'plain text',
      'refused',
      'refused',
    ]);
  });

  it("reads Wolverine and Watermill, and resets Laravel's and Brighter's tries", () => {
    const wolverine = {
      'original-destination': 'rabbitmq://queue/pay',
      'exception-type': 'Boom',
      'exception-message': 'no',
      attempts: '3',
      id: '1',
    };
    assert.deepEqual(replay({ headers: wolverine }), {
      account: 'Failed 3 times in pay: Boom: no',
      to: ['pay', '', 'now'],
      headers: ['id'],
    });
    assert.deepEqual(
      replay({ headers: { topic_poisoned: 'pay', reason_poisoned: 'no', handler_poisoned: 'h' } }),
      { account: 'Failed in pay: no', to: ['pay', '', 'now'], headers: [] },
    );
    const dead = { 'x-death': [death('pay', 'rejected')] };
    assert.deepEqual(
      replay({ headers: { ...dead, HandledCount: 3, MessageType: 'MT_COMMAND', attempts: 1 } }).headers,
      ['MessageType', 'attempts'],
    );
    const job = messageOf({
      headers: { ...dead, laravel: { attempts: 3 } },
      body: { displayName: 'App\\Jobs\\Pay', job: 'x' },
    });
    assert.equal(summarise(job, 'dead').type, 'App\\Jobs\\Pay');
    assert.deepEqual(header(prepareOutgoing(job, 'me', { replay: replayToQueue }).message, 'laravel'), {
      type: 'table',
      value: [],
    });
  });

  it('reads a framework that the user has described', () => {
    setCustomSources([customSource({ queue: 'from', cause: 'why', drop: ['try-*'] })]);
    const result = replay({ headers: { from: 'pay', why: 'no', 'try-count': 3, id: 1 } });
    setCustomSources([]);
    assert.deepEqual(result, { account: 'Failed in pay: no', to: ['pay', '', 'now'], headers: ['id'] });
  });

  it('never guesses an origin from missing or malformed headers', () => {
    const deaths = [
      'text',
      [],
      [1],
      [{ queue: 5, reason: 'rejected' }],
      [{ queue: 'a' }, death('b', 'expired')],
    ];
    const others = [
      {},
      { 'x-exception-message': 'no' },
      { 'MT-Fault-InputAddress': 'junk' },
      { 'NServiceBus.FailedQ': 7 },
    ];
    const files = [
      ...[...deaths.map((each) => ({ 'x-death': each })), ...others].map((headers) => ({ headers })),
      envelope({ a: { Type: 99 } }),
    ];
    for (const file of files) {
      assert.equal(replay(file).to, undefined);
      assert.match(replay(file).account, /origin unknown/);
    }
  });

  it('counts replays, and can keep the failure headers', () => {
    const message = messageOf({ headers: { 'x-death': [], 'x-replay-count': 1 } });
    const { headers } = prepareOutgoing(message, 'me', { replay: { keepFailureHeaders: true } }).message
      .properties;
    assert.deepEqual(
      headers,
      messageOf({ headers: { 'x-death': [], 'x-replay-count': 2 } }).properties.headers,
    );
  });

  it('groups errors that differ only in ids, numbers and times', () => {
    const causes = (...texts: string[]) => new Set(texts.map(causeOf)).size;
    assert.equal(
      causes(
        'No order 12 at 2026-01-31T14:02:00Z',
        'No order -9.5 at Mon Feb 2 3:04:05 PM 2026',
        'No order A-7 at 31/01/2026 14:02',
      ),
      1,
    );
    assert.equal(causes('Job 3f2b8c1e-0000-4abc-9def-0123456789ab failed', 'Job ecbaddbe failed'), 1);
    assert.equal(causes('Http2Exception: reset', 'Http3Exception: reset', 'Http2Exception: closed'), 3);
  });
});
