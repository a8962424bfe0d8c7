import { isUtf8 } from 'node:buffer';

// Symfony Messenger sends addslashes(serialize($envelope)), and as base64 if that is not UTF-8.

const slashedObject = /^O:\d+:\\"/;

/** The serialised bytes inside such a body, or undefined for any other. */
export function withoutSlashes(body: Buffer): Buffer | undefined {
  const isBase64 = body.toString('latin1', 0, 3) === 'Tzo';
  if (!isBase64 && !slashedObject.test(body.toString('latin1', 0, 12))) return undefined;
  const text = (isBase64 ? Buffer.from(body.toString('latin1'), 'base64') : body).toString('latin1');
  if (!slashedObject.test(text)) return undefined;
  return Buffer.from(
    text.replace(/\\(.)/gs, (_, next: string) => (next === '0' ? '\0' : next)),
    'latin1',
  );
}

export function withSlashes(serialised: Buffer): Buffer {
  const text = serialised
    .toString('latin1')
    .replace(/['"\\\0]/g, (each) => (each === '\0' ? '\\0' : `\\${each}`));
  const slashed = Buffer.from(text, 'latin1');
  return isUtf8(slashed) ? slashed : Buffer.from(slashed.toString('base64'));
}
