import pLimit from 'p-limit';
import { safe, skipped, unknown, type DeliveryResult } from '../../broker/publishing/delivery-result';
import type { MessageSource } from '../../files/format/schema';
import type { DumpWriter } from '../../files/output/dump';
import { toError } from '../../base/problem';
import type { Outcome } from '../outcome';
import type { Destination, SelectedMessage } from './destination';

export class ToFiles implements Destination {
  failure: Error | undefined;
  private readonly inTurn = pLimit(1);
  private signal: AbortSignal | undefined;

  constructor(
    private readonly writer: DumpWriter,
    private readonly source: MessageSource,
  ) {}

  open(_outcome: Outcome, signal?: AbortSignal): Promise<void> {
    this.signal = signal;
    return Promise.resolve();
  }

  deliver(batch: SelectedMessage[]): Promise<DeliveryResult[]> {
    return this.inTurn(() => this.write(batch)).then((result) => batch.map(() => result));
  }

  close(): Promise<void> {
    return this.inTurn(() => this.writer.close());
  }

  private async write(batch: SelectedMessage[]): Promise<DeliveryResult> {
    if (this.failure ?? this.signal?.aborted) return skipped;
    try {
      await this.writer.write(
        batch.map(({ message, position, queue, remove }) => ({
          message,
          source: { ...this.source, queue, position },
          removed: remove,
        })),
      );
      return safe;
    } catch (error) {
      this.failure = toError(error);
      return skipped;
    }
  }
}

/** Publishes each message and then saves it. Its original may go only when both copies are safe. */
export function alsoToFiles(target: Destination, files: ToFiles): Destination {
  const inTurn = pLimit(1);
  return {
    get failure() {
      return target.failure ?? files.failure;
    },
    // The files get no signal: what has been published is saved even after a cancel.
    open: async (outcome, signal) => target.open?.(outcome, signal),
    deliver(batch) {
      const publishing = target.deliver(batch);
      return inTurn(async () => {
        const results = await publishing;
        const tried = batch.flatMap((selected, index) => {
          const kind = results[index]?.kind;
          return kind === 'skipped' ? [] : [{ ...selected, remove: selected.remove && kind === 'safe' }];
        });
        const [saved = safe] = tried.length > 0 ? await files.deliver(tried) : [];
        return results.map((each) =>
          each === safe && saved !== safe ? unknown('Published, but not saved.') : each,
        );
      });
    },
    async close() {
      await target.close?.();
      await files.close();
    },
  };
}
