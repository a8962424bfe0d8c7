import type { ConfirmChannel, ConsumeMessage } from 'amqplib';
import { consuming, publishJson, waitForCount } from './tools';

const failedOrders = 3000;

interface Fault {
  queue: string;
  type: string;
  text: string;
}

/** Three problems: an outage of the payment service, a missing SKU, and a currency that billing does not know. */
function faultOf(n: number): Fault {
  if (n % 10 === 3)
    return {
      queue: 'orders.billing',
      type: 'Shop.Billing.CurrencyException',
      text: `No exchange rate for XTS in order ${10_000 + n}`,
    };
  if (n % 10 === 7 || (n % 10 === 5 && n < 1000) || (n % 10 === 1 && n > 2000)) {
    return {
      queue: 'orders.shipping',
      type: 'Shop.Stock.UnknownSkuException',
      text: `SKU A-${100 + (n % 37)} is not in warehouse ${1 + (n % 3)}`,
    };
  }
  return {
    queue: 'orders.billing',
    type: 'System.TimeoutException',
    text: `Payment ${(n * 2_654_435_761).toString(16).slice(-8)} timed out after ${30_000 + (n % 97)} ms`,
  };
}

/** Spread over three hours, with most in the last one. */
function failedAt(n: number): Date {
  const share = n / failedOrders;
  const minutesAgo =
    share < 0.2
      ? 180 - share * 550
      : 45 + 25 * Math.sin(Math.PI * (0.5 + (share - 0.2) / 0.8)) ** 3 - (share - 0.2) * 20;
  return new Date(Date.now() - minutesAgo * 60_000);
}

/**
 * Orders go to a topic exchange with a healthy subscriber, `orders.audit`. Billing and shipping record their
 * exceptions in the headers as NServiceBus does, and dead-letter what fails into one quorum queue.
 */
export async function orders(channel: ConfirmChannel): Promise<void> {
  await channel.assertExchange('orders', 'topic');
  await channel.assertExchange('orders.dlx', 'topic');
  await channel.assertQueue('orders.failed', { arguments: { 'x-queue-type': 'quorum' } });
  await channel.bindQueue('orders.failed', 'orders.dlx', 'order.*');
  const bindings = {
    'orders.billing': 'order.created',
    'orders.shipping': 'order.paid',
    'orders.audit': '#',
  };
  for (const [queue, key] of Object.entries(bindings)) {
    await channel.assertQueue(queue, queue === 'orders.audit' ? {} : { deadLetterExchange: 'orders.dlx' });
    await channel.bindQueue(queue, 'orders', key);
  }

  for (let n = 0; n < failedOrders; n++) {
    const { queue, type, text } = faultOf(n);
    const body =
      `{"orderId":${10_000 + n},"total":${(((n * 7919) % 40_000) / 100 + 5).toFixed(2)},"currency":"${type.includes('Currency') ? 'XTS' : 'EUR'}",` +
      `"customerId":${String(9_007_199_254_740_993n + BigInt(n % 400))},"items":[{"sku":"A-${100 + (n % 37)}","quantity":${1 + (n % 4)}}]}`;
    publishJson(channel, 'orders', queue === 'orders.billing' ? 'order.created' : 'order.paid', body, {
      messageId: `order-${10_000 + n}`,
      type: queue === 'orders.billing' ? 'OrderCreated' : 'OrderPaid',
      timestamp: Math.floor(failedAt(n).getTime() / 1000) - 95,
      headers: {
        tenant: n % 3 ? 'eu' : 'us',
        'NServiceBus.FailedQ': queue,
        'NServiceBus.Retries': '2',
        'NServiceBus.TimeOfFailure': failedAt(n)
          .toISOString()
          .replace('T', ' ')
          .replace(/\.(\d+)Z/, ':$1000 Z'),
        'NServiceBus.ExceptionInfo.ExceptionType': type,
        'NServiceBus.ExceptionInfo.Message': text,
        'NServiceBus.ExceptionInfo.StackTrace': `   at Shop.OrderHandler.Handle(Order order) in OrderHandler.cs:line 42\n   at Shop.Pipeline.Invoke(Context context) in Pipeline.cs:line 17`,
      },
    });
  }
  const reject = (message: ConsumeMessage): void => channel.reject(message, false);
  await channel.waitForConfirms();
  await channel.prefetch(3);
  await consuming(channel, 'orders.billing', reject, () =>
    consuming(channel, 'orders.shipping', reject, () => waitForCount(channel, 'orders.failed', failedOrders)),
  );
  await channel.purgeQueue('orders.audit');
}
