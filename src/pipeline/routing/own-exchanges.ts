import { Logger } from '../../base/log';
import { memoize } from '../../base/memoize';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { Broker } from '../../broker/broker';
import { abandonedExchanges, noteExchange, type ExchangeNote } from '../../files/exchange-notes';

const log = new Logger('routing');

/** The fanout exchanges that one action creates, each bound to one queue. */
export class OwnExchanges {
  private readonly notes: ExchangeNote[] = [];

  constructor(
    private readonly broker: Broker,
    private readonly connection: AmqpConnection,
  ) {}

  /** Creates the exchange the first time that it is needed. */
  readonly ensure = memoize((exchange) =>
    memoize(async (queue) => {
      this.notes.push(noteExchange(this.broker.address, exchange));
      await this.connection.ask(async (channel) => {
        await channel.createFanoutExchange(exchange);
        await channel.bind(queue, exchange);
      });
      log.info(`Created the exchange "${exchange}" to reach "${queue}".`);
    }),
  );

  /** Deletes those of actions that crashed or lost their connection. */
  async deleteAbandoned(): Promise<void> {
    await this.delete(abandonedExchanges(this.broker.address));
  }

  /** Resolves to the names of those that could not be deleted, which a later action does. */
  deleteAll(): Promise<string[]> {
    return this.delete(this.notes.splice(0));
  }

  private async delete(notes: ExchangeNote[]): Promise<string[]> {
    const left: string[] = [];
    for (const note of notes) {
      try {
        await this.connection.ask((channel) => channel.deleteExchange(note.exchange));
        note.forget();
        log.info(`Deleted the exchange "${note.exchange}".`);
      } catch (error) {
        note.abandon();
        left.push(note.exchange);
        log.fallback(`The exchange "${note.exchange}" is still on the broker.`)(error);
      }
    }
    return left;
  }
}
