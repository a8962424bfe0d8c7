import type { MessageList } from '../../sources/message-list';
import { setting } from '../common/settings';

/** How many messages of each list the tree shows. A table may have loaded many more. */
export class ShownCounts {
  private readonly counts = new WeakMap<MessageList, number>();

  get(list: MessageList): number {
    return this.counts.get(list) ?? setting('peekCount');
  }

  set(list: MessageList, messages: number): void {
    this.counts.set(list, messages);
  }
}
