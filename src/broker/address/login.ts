import * as v from 'valibot';
import { isLoginRefusal, Problem } from '../../base/problem';
import { formatSize, formatTime, oneLine } from '../../base/wording';

/** What a JSON Web Token says of itself. Only the broker verifies it. */
export interface Claims {
  subject?: string;
  audience: string[];
  expiresAt?: number;
  issuedAt?: number;
}

/** A password, or an OAuth 2 token in its place. */
export interface Login {
  password: string;
  token?: Claims;
  /** When it should be replaced, if it expires. */
  renewAt?: number;
}

/** Gives logins that are not stored, such as those of a password command. */
export interface LoginSource {
  /** Such as "the password command". */
  readonly label: string;
  /** The user that the latest token names. */
  readonly subject: string | undefined;
  get(signal?: AbortSignal): Promise<Login>;
  /** Unlike `get`, it rejects if a renewal is due and fails. */
  renewed(signal?: AbortSignal): Promise<Login>;
  accepted(login: Login): void;
  /** Forgets a login that was refused. Returns whether it had worked before, so that a new one may. */
  refused(login: Login): boolean;
}

/** A broker reads no larger frame before the login, unless it is configured to. From 4.1 it is 8 KiB. */
const smallestFirstFrame = 4096;

const optional = <T>(schema: v.GenericSchema<T>): v.GenericSchema<unknown, T | undefined> =>
  v.fallback(v.optional(schema), undefined);

const payloadSchema = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({
    sub: optional(v.string()),
    client_id: optional(v.string()),
    aud: optional(v.union([v.string(), v.array(v.string())])),
    exp: optional(v.number()),
    iat: optional(v.number()),
  }),
);

/** Undefined for anything but a JSON Web Token. */
export function readClaims(text: string): Claims | undefined {
  const [, payload = ''] = /^ey[\w-]+\.([\w-]+)\.[\w-]*$/.exec(text) ?? [];
  const { success, output } = v.safeParse(payloadSchema, Buffer.from(payload, 'base64url').toString());
  if (!success) return undefined;
  const { sub, client_id: client, aud = [], exp, iat } = output;
  return {
    subject: sub ?? client,
    audience: [aud].flat(),
    expiresAt: exp && exp * 1000,
    issuedAt: iat && iat * 1000,
  };
}

export const mayBeOversized = (password: string): boolean => password.length > smallestFirstFrame - 500;

export function oversizedToken(password: string, effect: string, limit: string): Problem {
  return new Problem(
    `${effect} The token is probably too large, at ${formatSize(password.length)}. Ask for one with fewer scopes or groups, or raise the broker's ${limit}.`,
    { remedy: 'login' },
  );
}

/** The broker gives the same refusal for every fault of a token. */
function explainRefusal({ token }: Login, { label }: LoginSource, refusal: Problem): Problem {
  const problem = (message: string): Problem => new Problem(message, { ...refusal.details, remedy: 'login' });
  if (!token) return problem(`${refusal.message} The password came from ${label}.`);
  const { expiresAt = Infinity, audience } = token;
  if (expiresAt <= Date.now())
    return problem(
      `The token from ${label} expired at ${formatTime(expiresAt, true)}. Sign in to its provider again, and check this machine's clock.`,
    );
  const named = audience.map((each) => `"${oneLine(each)}"`).join(', ');
  return problem(
    `The broker refused the token from ${label}. ${named ? `Its audience is ${named}` : 'It has no audience'}. The audience must include the broker's auth_oauth2.resource_server_id, and the broker must trust the key that signed it.`,
  );
}

/** Logs in with what the source gives. If a login that used to work is refused, a new one is tried, once. */
export async function withLogin<T>(
  source: LoginSource,
  attempt: (login: Login) => Promise<T>,
  signal?: AbortSignal,
): Promise<T> {
  for (let login = await source.get(signal), isRetry = false; ; isRetry = true) {
    try {
      const result = await attempt(login);
      source.accepted(login);
      return result;
    } catch (error) {
      if (!isLoginRefusal(error) || error.details.remedy !== 'credentials') throw error;
      const next = source.refused(login) && !isRetry ? await source.get(signal) : login;
      if (next.password === login.password) throw explainRefusal(login, source, error);
      login = next;
    }
  }
}
