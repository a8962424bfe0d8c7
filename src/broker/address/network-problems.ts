import { describeError, Problem, systemCode, type Remedy } from '../../base/problem';
import { oneLine } from '../../base/wording';

const diagnoses: [code: RegExp, remedy: Remedy, sentence: (where: string) => string][] = [
  [
    /^(ENOTFOUND|EAI_)/,
    'address',
    (where) => `The host of ${where} was not found. Check its spelling and your VPN.`,
  ],
  [
    /^ECONNREFUSED/,
    'address',
    (where) => `Nothing is listening at ${where}. Check the port, and that RabbitMQ is running.`,
  ],
  [/^ETIMEDOUT/, 'retry', (where) => `${where} did not answer in time. Check your VPN and firewall.`],
  [
    /^(EHOSTUNREACH|ENETUNREACH|EADDRNOTAVAIL)/,
    'retry',
    (where) => `There is no route to ${where}. Check your network and VPN.`,
  ],
  [/^CERT_HAS_EXPIRED/, 'tls', (where) => `The certificate of ${where} has expired. Have it renewed.`],
  [
    /^CERT_NOT_YET_VALID/,
    'tls',
    (where) => `The certificate of ${where} is not valid yet. Check this machine's clock.`,
  ],
  [
    /ALTNAME/,
    'tls',
    (where) =>
      `The certificate of ${where} is for another name. Connect by that name, or set it as the server name.`,
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    'tls',
    (where) =>
      `The certificate of ${where} is not trusted. Add the certificate of the authority that signed it.`,
  ],
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG|^EPROTO/,
    'address',
    (where) => `${where} does not use TLS. Use its TLS port, or connect without TLS.`,
  ],
  [
    /ALERT_/,
    'tls',
    (where) => `${where} refused the TLS handshake. It may need a client certificate that it trusts.`,
  ],
];

/** A sentence for a failure to reach a server, by TCP or TLS. */
export function networkProblem(cause: unknown, where: string): Problem {
  if (cause instanceof Problem) return cause;
  // HTTPS reports TLS failures under one code, with the difference in the text.
  const code = /\balert\b/.test(describeError(cause)) ? 'ALERT_' : (systemCode(cause) ?? '');
  const [, remedy = 'retry', sentence] = diagnoses.find(([pattern]) => pattern.test(code)) ?? [];
  const fallback = `The connection to ${where} failed (${oneLine(describeError(cause))}). Try again.`;
  return new Problem(sentence?.(where) ?? fallback, { remedy, cause });
}

export const timedOut = (): Error => Object.assign(new Error('Timed out.'), { code: 'ETIMEDOUT' });

/** Whether the other side went away or stayed silent, which says nothing of why. */
export const isCutOff = (error: unknown): boolean =>
  ['ECONNRESET', 'EPIPE', 'ETIMEDOUT', undefined].includes(systemCode(error));
