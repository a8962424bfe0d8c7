import { formatTime, oneLine } from '../../base/wording';
import { displayTime } from '../../base/time';
import { interpretBody, type InterpretedBody } from '../body/interpret';
import { bodyView } from '../body/views';
import { account, diagnose } from '../failure/diagnose';
import type { Message } from '../message';
import { parseTrace, type TraceSection } from '../trace/parse';
import { bodyTree } from './body';
import { headersTree } from './headers';
import type { Tree } from './tree';
import { wayOf, type WayStep } from './way';

/** One message, taken apart for reading. The body is decoded only if it is looked at. */
export class MessageDetail {
  /** One line on what happened to it. */
  readonly account: string;
  readonly cause: string | undefined;
  readonly headers: Tree;
  readonly way: WayStep[];
  readonly trace: TraceSection[];
  private knownBody: (InterpretedBody & { tree?: Tree }) | undefined;

  constructor(
    private readonly message: Message,
    queue: string | undefined,
    private readonly expansionLimit?: number,
  ) {
    const failure = diagnose(message, queue);
    const published = displayTime(message.properties.timestamp);
    this.account = failure
      ? account({ ...failure, exception: failure.exception && ' ' }).replace(/:$/, '')
      : oneLine(
          [message.routingKey, published && `published at ${formatTime(published, true)}`]
            .filter(Boolean)
            .join(', '),
          300,
        );
    this.headers = headersTree(message);
    this.way = wayOf(message, queue);
    this.trace = failure?.stackTrace ? parseTrace(failure.stackTrace, failure.exception) : [];
    this.cause = failure?.exception;
  }

  get body(): InterpretedBody & { tree?: Tree } {
    if (this.knownBody) return this.knownBody;
    const body = interpretBody(this.message, this.expansionLimit);
    return (this.knownBody = { ...body, tree: bodyTree(body) });
  }

  bodyText(): string {
    return this.body.bytes.length === 0 ? '' : bodyView(this.body).text;
  }
}
