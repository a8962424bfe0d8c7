export type SmallIntegerType = 'int8' | 'uint8' | 'int16' | 'uint16' | 'int32' | 'uint32';

/** A header value with its wire type. Strings may hold bytes that are not UTF-8; see `wire/text.ts`. */
export type Field =
  | { type: 'void' }
  | { type: 'bool'; value: boolean }
  | { type: SmallIntegerType | 'float' | 'double'; value: number }
  | { type: 'int64' | 'timestamp'; value: bigint }
  | { type: 'decimal'; scale: number; value: number }
  | { type: 'string'; value: string }
  | { type: 'bytes'; value: Buffer }
  | { type: 'array'; value: Field[] }
  | { type: 'table'; value: Table }
  /** Wire bytes, type tag included, of what JavaScript would alter: NaN, infinities and very deep nesting. */
  | { type: 'raw'; value: Buffer };

/** A list, not a map: the wire allows any order and repeated names. */
export type Table = [name: string, field: Field][];

export interface Properties {
  contentType?: string;
  contentEncoding?: string;
  headers?: Table;
  deliveryMode?: number;
  priority?: number;
  correlationId?: string;
  replyTo?: string;
  expiration?: string;
  messageId?: string;
  /** Seconds since 1970, by the specification. Some publishers put milliseconds here. */
  timestamp?: bigint;
  type?: string;
  userId?: string;
  appId?: string;
  clusterId?: string;
}

export interface Message {
  exchange: string;
  routingKey: string;
  properties: Properties;
  body: Buffer;
}

export const stringField = (value: string): Field => ({ type: 'string', value });
