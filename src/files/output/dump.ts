import type { Message } from '../../message/message';
import type { MessageSource } from '../format/schema';

export interface DumpItem {
  message: Message;
  source?: MessageSource;
  /** Whether the original is to be removed, which makes this its only copy. */
  removed: boolean;
}

export interface DumpEvents {
  /** A file is complete under this name. */
  onFile?(path: string): void;
  onNotice?(notice: string): void;
}

/** Calls must not overlap. Nothing is created before the first write. */
export interface DumpWriter {
  /** When this resolves, the items that are `removed` are flushed to disk. */
  write(items: DumpItem[]): Promise<void>;
  close(): Promise<void>;
}
