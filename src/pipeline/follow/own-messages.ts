import { filterFor } from '../../message/filter/fields';
import { asText, header } from '../../message/headers';
import type { Message } from '../../message/message';
import { replayIdHeader } from '../../message/outgoing';

const maxIds = 200_000;
const maxIdsInFilter = 50;

/** A framework that makes a new message of a failed one drops our header, but keeps the id. Celery's is a header. */
function idTerm(message: Message): string | undefined {
  const { messageId } = message.properties;
  if (messageId) return `messageId\0${messageId}`;
  const taskId = header(message, 'task') && asText(header(message, 'id'));
  return taskId ? `headers.id\0${taskId}` : undefined;
}

/** Tells the messages of one replay from others that fail meanwhile. */
export class OwnMessages {
  /** An id that several messages have tells nothing. */
  private readonly isUnique = new Map<string, boolean>();
  private readonly foundById = new Set<string>();

  constructor(private readonly replayId: string) {}

  sent(message: Message): void {
    const id = idTerm(message);
    if (id && this.isUnique.size < maxIds) this.isUnique.set(id, !this.isUnique.has(id));
  }

  isMarked(message: Message): boolean {
    return asText(header(message, replayIdHeader)) === this.replayId;
  }

  /** @param isNew Whether it has arrived since the replay began. An older one with the same id is a duplicate. */
  recognises(message: Message, isNew: boolean): boolean {
    if (this.isMarked(message)) return true;
    const id = isNew && !header(message, replayIdHeader) ? idTerm(message) : undefined;
    if (id === undefined || !this.isUnique.get(id)) return false;
    if (this.foundById.size < maxIdsInFilter) this.foundById.add(id);
    return true;
  }

  get filter(): string {
    const byId = [...this.foundById].map((id) =>
      filterFor(id.slice(0, id.indexOf('\0')), id.slice(id.indexOf('\0') + 1)),
    );
    return [filterFor(`headers.${replayIdHeader}`, this.replayId), ...byId].join(' OR ');
  }
}
