import type { Field, SmallIntegerType } from './message';
import { Problem } from '../base/problem';
import { smallIntegers } from './wire/layout';

// Builds header values from what files and envelopes say, refusing whatever the wire could not hold.

export function integerField(type: SmallIntegerType | 'int64' | 'timestamp', value: bigint): Field {
  const wide = type === 'int64' || type === 'timestamp';
  const { width, signed } = wide ? { width: 8, signed: type === 'int64' } : smallIntegers[type];
  if (value !== (signed ? BigInt.asIntN(width * 8, value) : BigInt.asUintN(width * 8, value))) {
    throw new Problem(`${String(value)} does not fit the type ${type}. Use a wider type, or text.`);
  }
  return wide ? { type, value } : { type, value: Number(value) };
}

export function decimalField(text: string): Field {
  const [, whole, fraction = ''] = /^(\d+)(?:\.(\d{1,255}))?$/.exec(text) ?? [];
  const value = Number(`${whole ?? 'NaN'}${fraction}`);
  if (!(value < 2 ** 32))
    throw new Problem('A decimal is text such as "12.50", without a sign, of up to 9 digits.');
  return { type: 'decimal', scale: fraction.length, value };
}
