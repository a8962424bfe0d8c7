import type { ConfirmChannel, ConsumeMessage } from 'amqplib';
import { consuming, publishJson, waitForCount } from './tools';

const failedInvoices = 250;

function faultIn({ content }: ConsumeMessage): string | undefined {
  let currency: unknown;
  try {
    ({ currency } = JSON.parse(content.toString()) as { currency?: unknown });
  } catch {
    return 'The invoice is not a JSON object';
  }
  if (currency === undefined) return 'The invoice has no currency';
  return currency === 'EUR' || currency === 'USD'
    ? undefined
    : `No exchange rate for ${JSON.stringify(currency)}`;
}

/** Books an invoice, or records its exception as NServiceBus does and moves it to `invoices.failed`. */
export const bookInvoice =
  (channel: ConfirmChannel) =>
  (message: ConsumeMessage): void => {
    const fault = faultIn(message);
    const record = fault && {
      'NServiceBus.FailedQ': 'invoices',
      'NServiceBus.ExceptionInfo.ExceptionType': 'Shop.Billing.CurrencyException',
      'NServiceBus.ExceptionInfo.Message': fault,
    };
    const options = { ...message.properties, headers: { ...message.properties.headers, ...record } };
    channel.sendToQueue(fault ? 'invoices.failed' : 'invoices.booked', message.content, options);
    channel.ack(message);
  };

/** A publisher wrote "EURO" for "EUR", and left the currency out of a few. */
export async function invoices(channel: ConfirmChannel): Promise<void> {
  for (const queue of ['invoices', 'invoices.failed', 'invoices.booked']) await channel.assertQueue(queue);
  for (let n = 1; n <= failedInvoices; n++) {
    const currency = n % 25 === 0 ? '' : ', "currency": "EURO"';
    const body = `{ "invoiceId": ${String(9_007_199_254_740_992n + BigInt(n))}, "total": ${n}.50${currency} }`;
    publishJson(channel, '', 'invoices', body, { messageId: `invoice-${n}`, type: 'InvoiceIssued' });
  }
  await consuming(channel, 'invoices', bookInvoice(channel), () =>
    waitForCount(channel, 'invoices.failed', failedInvoices),
  );
}
