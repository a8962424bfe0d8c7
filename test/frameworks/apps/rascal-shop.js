// A rascal subscriber that fails. VARIANT names its recovery strategy.
const { appendFileSync, existsSync } = require('node:fs');
const rascal = require('rascal');

const strategies = {
  republish: [{ strategy: 'republish', attempts: 2 }, { strategy: 'nack' }],
  immediateNack: [{ strategy: 'republish', immediateNack: true }],
  forward: [{ strategy: 'forward', publication: 'failure' }],
};

const vhost = {
  connection: { url: process.env.BROKER },
  exchanges: ['shop', 'failures'],
  queues: { invoices: { options: { deadLetterExchange: 'failures' } }, failed: {} },
  bindings: ['shop[invoice.*] -> invoices', 'failures[#] -> failed'],
  publications: {
    invoice: { exchange: 'shop', routingKey: 'invoice.print' },
    failure: { exchange: 'failures' },
  },
  subscriptions: { printer: { queue: 'invoices' } },
};

function printInvoice(_message, { number, payer }, ackOrNack) {
  const mended = existsSync('mended');
  appendFileSync('runs', `${mended ? 'done' : 'failed'} ${number} ${payer}\n`);
  if (mended) ackOrNack();
  else ackOrNack(new Error('Out of paper'), strategies[process.env.VARIANT]);
}

async function work() {
  const broker = await rascal.createBrokerAsPromised(rascal.withDefaultConfig({ vhosts: { shop: vhost } }));
  (await broker.subscribe('printer')).on('message', printInvoice);
  await broker.publish('invoice', { number: 7, payer: 'Åsa' });
}

void work();
