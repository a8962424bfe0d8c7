import type { Message, Options } from 'amqplib';
import type { Mover } from '../../scripts/soak/model/product';
import { emptyOutcome } from '../../src/pipeline/outcome';

// Faulty ways to carry out a plan, both as version 0.1.1 had them. They show that the check of random cases notices.

type Addressing = (message: Message, targetQueue: string) => [key: string, Options.Publish] | undefined;

const naiveMover =
  (address: Addressing): Mover =>
  async ({ source, count, request }, _, site) => {
    const target = request.to?.target;
    const outcome = emptyOutcome();
    const channel = await site.channel();
    for (let left = count; left > 0; left--) {
      const message = await channel.get(source.queue!);
      if (!message) break;
      const [key, options] = address(message, target?.kind === 'queue' ? target.queue : '') ?? [];
      const isConfirmed =
        key !== undefined &&
        (await new Promise((resolve) =>
          channel.publish('', key, message.content, options, (nack) => resolve(!nack)),
        ));
      if (isConfirmed) channel.ack(message);
      outcome[isConfirmed ? 'done' : 'kept']++;
    }
    await channel.close();
    return outcome;
  };

/** Replays through the default exchange with `BCC`, whatever the queue's dead-letter exchange makes of the extra key. */
export const replayByBcc = naiveMover(({ properties }) => {
  const { 'x-death': deaths, CC, ...headers } = properties.headers ?? {};
  const death = deaths?.find(({ reason }) => reason === 'rejected');
  return death && [death['routing-keys'][0]!, { ...properties, headers, BCC: [death.queue] }];
});

/** Moves to a queue, however full it is. */
export const moveRegardless = naiveMover(({ properties }, queue) => {
  const { CC, ...headers } = properties.headers ?? {};
  return [queue, { ...properties, headers }];
});
