import { Logger } from '../../base/log';
import { SharedAttempt } from '../../base/shared-attempt';
import { readClaims, type Login, type LoginSource } from '../../broker/address/login';

export interface Issued {
  password: string;
  lifetimeMs?: number;
}

const log = new Logger('login');

const longestLeadMs = 5 * 60_000;
const leastLeftMs = 10_000;

/** A program that caches its token gives the same one again, so the waits halve until there is a new one. */
function renewalTime(leftMs: number): number {
  return Date.now() + (leftMs > 0 ? Math.max(250, leftMs / 2, leftMs - longestLeadMs) : 30_000);
}

/** Keeps a password or a token in memory, until it is about to expire or is refused. */
export class LoginCache implements LoginSource {
  subject: string | undefined;
  private current: Login | undefined;
  private validUntil = 0;
  private readonly working = new WeakSet<Login>();
  private readonly fetching: SharedAttempt<Login>;

  constructor(
    readonly label: string,
    issue: () => Promise<Issued>,
  ) {
    this.fetching = new SharedAttempt(async () => this.keep(await issue()));
  }

  /** An old one that is still good for a while is not held up by its renewal, which may hang or fail. */
  get(signal?: AbortSignal): Promise<Login> {
    const { current } = this;
    const renewing = this.renewed(signal);
    if (!current || Date.now() > this.validUntil - leastLeftMs) return renewing;
    renewing.catch(log.fallback('The login could not be renewed yet.'));
    return Promise.resolve(current);
  }

  async renewed(signal?: AbortSignal): Promise<Login> {
    const { current } = this;
    return current && Date.now() < (current.renewAt ?? Infinity) ? current : this.fetching.join(signal);
  }

  accepted(login: Login): void {
    this.working.add(login);
  }

  refused(login: Login): boolean {
    if (this.current === login) this.current = undefined;
    return this.working.has(login);
  }

  private keep({ password, lifetimeMs = Infinity }: Issued): Login {
    const token = readClaims(password);
    const { expiresAt = Infinity, issuedAt = 0 } = token ?? {};
    // Its whole lifetime is a bound even if this machine's clock is behind.
    const leftMs = Math.min(lifetimeMs, expiresAt - Math.max(Date.now(), issuedAt));
    [this.subject, this.validUntil] = [token?.subject, Date.now() + leftMs];
    return (this.current = { password, token, renewAt: leftMs < Infinity ? renewalTime(leftMs) : undefined });
  }
}
