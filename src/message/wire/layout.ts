import type { SmallIntegerType } from '../message';

/** The properties of a content header in wire order. The first has flag bit 15. */
export const propertyOrder = [
  'contentType',
  'contentEncoding',
  'headers',
  'deliveryMode',
  'priority',
  'correlationId',
  'replyTo',
  'expiration',
  'messageId',
  'timestamp',
  'type',
  'userId',
  'appId',
  'clusterId',
] as const;

export interface IntegerLayout {
  tag: string;
  width: number;
  signed: boolean;
}

/** RabbitMQ's type tags, which differ from those in the AMQP 0-9-1 specification. */
export const smallIntegers: Record<SmallIntegerType, IntegerLayout> = {
  int8: { tag: 'b', width: 1, signed: true },
  uint8: { tag: 'B', width: 1, signed: false },
  int16: { tag: 's', width: 2, signed: true },
  uint16: { tag: 'u', width: 2, signed: false },
  int32: { tag: 'I', width: 4, signed: true },
  uint32: { tag: 'i', width: 4, signed: false },
};

/** Deeper header values are carried as raw bytes, so that nothing has to recurse without bound. */
export const maxHeaderDepth = 32;

/** A property's name as Erlang, Go, Python and Ruby spell it. */
export const snakeCase = (name: string): string =>
  name.replace(/[A-Z]/g, (letter) => `_${letter.toLowerCase()}`);
