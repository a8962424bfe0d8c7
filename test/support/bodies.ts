import { readFileSync } from 'node:fs';
import protobuf from 'protobufjs';
import rhea from 'rhea';
import { readProtoFiles } from '../../src/files/proto-files';
import { setCatalogue } from '../../src/message/body/protobuf/catalogue';
import { fixture, withBody } from './messages';

export const shopProto = fixture('proto/shop.proto');

/** A publisher's later version of `shop.Order`, with a field more in the order and in each line. */
const laterOrder = (() => {
  const text = readFileSync(shopProto, 'utf8')
    .replace('string sku', 'string colour = 3; string sku')
    .replace('string customer', 'string coupon = 20; string customer');
  const root = new protobuf.Root();
  root.addJSON(protobuf.common.get('google/protobuf/timestamp.proto')!.nested!);
  return protobuf.parse(text, root, { keepCase: true }).root.lookupType('shop.Order');
})();

export const order = {
  order_id: '9007199254740993',
  customer: 'Zoë',
  state: 'PAID',
  lines: [
    { sku: 'a', price: 19.95, colour: 'red' },
    { sku: 'b', price: 2, colour: 'blue' },
  ],
  changes: [-1, 300],
  stock: { a: 5 },
  placed: { seconds: 1700000000 },
  card: 'visa',
  coupon: 'SPRING',
};

export const encodeOrder = (fields: object) =>
  Buffer.from(laterOrder.encode(laterOrder.fromObject(fields)).finish());

/** Gives the enclosing `describe` the types of `shop.proto`. Returns the remembered choices. */
export function useShopTypes() {
  const choices = new Map<string, string>();
  beforeEach(() => {
    const { types } = readProtoFiles([shopProto]);
    choices.clear();
    setCatalogue({ types: () => types, chosen: (kind) => choices.get(kind) });
  });
  afterEach(() => setCatalogue(undefined));
  return choices;
}

/** The body section that another AMQP 1.0 library writes for a value. */
export function amqpSection(body: unknown) {
  const whole = rhea.message.encode({ body });
  return whole.subarray(whole.indexOf(Buffer.from('005377', 'hex')));
}

const job =
  'O:7:"App\\Job":5:{s:10:"\0*\0orderId";i:4711;s:8:"customer";s:4:"Zoë";s:4:"tags";a:2:{i:0;d:1.5;i:1;b:1;}' +
  's:4:"self";r:1;s:5:"state";E:10:"State:Paid";}';

export const samples = {
  php: withBody(job),
  symfony: withBody(job.replace(/["\\]/g, '\\$&').replaceAll('\0', '\\0')),
  laravel: withBody(JSON.stringify({ attempts: 1, data: { command: job } })),
  nested: withBody(
    JSON.stringify({ id: 1, items: [{ payload: '{ "orderId": 4711, "big": 9007199254740993 }' }] }),
  ),
  amqp: withBody(
    amqpSection({
      orderId: 4711,
      customer: 'Zoë',
      list: [true, null, -1.5, Buffer.of(255), new Date(0)],
      array: rhea.types.wrap_array([1, 2], 0x71, undefined),
    }),
    { type: 'amqp-1.0' },
  ),
  protobuf: withBody(encodeOrder(order), { type: 'shop.Order' }),
};
