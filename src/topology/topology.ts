import { Logger } from '../base/log';
import type { Broker } from '../broker/broker';
import type { BindingInfo, ExchangeInfo } from '../broker/management/replies';
import type { Message } from '../message/message';
import { hasCode } from '../base/problem';
import { matchers } from './matching';

const log = new Logger('topology');

interface Exchange extends ExchangeInfo {
  alternate: string | undefined;
  bindings?: BindingInfo[];
}

/** Works out from the bindings which queues an exchange gives a message to. It asks only for what it needs. */
export class Topology {
  private exchanges: Promise<Map<string, Exchange>> | undefined;
  private failed = false;
  private readonly byKey = new Map<string, string[] | undefined>();

  constructor(private readonly broker: Broker) {}

  /** Undefined when it cannot be known: without the management API, or behind a plugin's exchange type. */
  async queuesFor(message: Message): Promise<string[] | undefined> {
    const key = JSON.stringify([message.exchange, message.routingKey]);
    if (this.failed || this.byKey.has(key)) return this.byKey.get(key);
    try {
      const { queues, byHeaders } = await this.walk(message);
      if (!byHeaders && this.byKey.size < 10_000) this.byKey.set(key, queues);
      return queues;
    } catch (error) {
      this.failed = true;
      return log.fallback('Where messages go is unknown.')(error);
    }
  }

  private async walk(message: Message): Promise<{ queues?: string[]; byHeaders?: boolean }> {
    const { management, vhost } = this.broker;
    if (!management) return {};
    const exchanges = await (this.exchanges ??= this.loadExchanges());
    if (exchanges.get(message.exchange)?.internal) return { queues: [] };
    const queues = new Set<string>();
    const names = new Set([message.exchange]);
    let byHeaders = false;
    for (const name of names) {
      const exchange = exchanges.get(name);
      if (!exchange) continue;
      const matches = matchers.get(exchange.type);
      if (!matches || name === '') return { byHeaders };
      byHeaders ||= exchange.type === 'headers';
      exchange.bindings ??= await management.bindingsFrom(vhost, name);
      const taken = exchange.bindings.filter((binding) => matches(binding, message));
      for (const binding of taken)
        (binding.destination_type === 'queue' ? queues : names).add(binding.destination);
      if (taken.length === 0 && exchange.alternate !== undefined) names.add(exchange.alternate);
    }
    return { queues: [...queues], byHeaders };
  }

  private async loadExchanges(): Promise<Map<string, Exchange>> {
    const { management, vhost } = this.broker;
    const exchanges = (await management?.exchanges(vhost)) ?? [];
    const policies = exchanges.some(({ policy }) => policy)
      ? await management?.policies(vhost).catch((error: unknown) => {
          if (!hasCode(error, 401, 403)) throw error;
        })
      : [];
    return new Map(
      exchanges.map((exchange) => {
        const policy = policies?.find(({ name }) => name === exchange.policy);
        const alternate =
          exchange.arguments['alternate-exchange'] ?? policy?.definition['alternate-exchange'];
        // A policy that we may not read could name an alternate exchange.
        const type = exchange.policy && !policy ? 'unknown' : exchange.type;
        return [
          exchange.name,
          { ...exchange, type, alternate: typeof alternate === 'string' ? alternate : undefined },
        ];
      }),
    );
  }
}
