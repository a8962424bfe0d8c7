// What each message in test/fixtures/frameworks, all failed by the real framework, must show.

const celeryTasks = [
  'eta',
  'expires-long',
  'json',
  'json-bzip2',
  'json-gzip',
  'json-lzma',
  'msgpack',
  'pickle',
  'retry',
  'yaml',
];
const rejected = (file: string, type = '', key = 'orders') => ({
  file,
  origin: 'orders',
  cause: 'rejected',
  type,
  key,
});
const rascal = (mode: string) => ({
  ...rejected(`rascal/${mode}`, '', 'order.created'),
  cause: 'E_CARD: card declined',
});
const symfony = (file: string, cause: string, key: string) => ({
  file: `symfony/${file}`,
  origin: 'messages',
  cause,
  type: 'App\\Message\\ChargeOrder',
  key,
});

export const frameworkSamples = [
  ...['data', 'properties', 'value-map', 'value-string'].map((name) => rejected(`amqp10/${name}`)),
  ...celeryTasks.map((name) => rejected(`celery/${name}`, 'shop.charge')),
  { ...rejected('celery/expires-short', 'shop.charge'), cause: 'expired' },
  { ...rejected('celery/topic-exchange', 'shop.charge', 'order.charge'), origin: 'billing' },
  { ...rejected('dramatiq/json', 'charge'), cause: 'TimeoutError: gateway did not answer' },
  rejected('nestjs/golevelup', '', 'order.created'),
  rejected('nestjs/rmq-transport', 'order.created'),
  ...['forward', 'immediate-nack', 'republish'].map(rascal),
  { ...rejected('sneakers/maxretry'), cause: 'ArgumentError: card declined' },
  symfony('php-dead-letter-exchange', 'rejected', ''),
  ...['json', 'php'].map((name) =>
    symfony(`${name}-failure-transport`, 'RuntimeException: Card declined for order 4711', 'messages'),
  ),
];
