import { setImmediate } from 'node:timers/promises';
import { printable } from '../../base/wording';
import { catalogueRevision } from '../../message/body/protobuf/catalogue';
import { MessageDetail } from '../../message/detail/message-detail';
import { visibleLines, type FieldNode } from '../../message/detail/tree';
import type { Frame } from '../../message/trace/parse';
import type { Entry } from '../../sources/snapshot';
import type { Detail, DetailContent, DetailRequest, DetailTab } from '../../webview/protocol';
import { setting } from '../common/settings';
import type { WorkspaceFrames } from './frames';

const maxTextLength = 50_000;
const maxTraceLines = 1000;

interface Shown {
  entry: Entry;
  revision: number;
  message: MessageDetail;
  /** The frames that are in the workspace, once that is known. */
  linked?: Set<Frame>;
}

const plain = (text: string): string => printable(text.replaceAll('\r\n', '\n').replaceAll('\t', '    '));

/** The host's side of the detail pane. */
export class DetailPane {
  private shown: Shown | undefined;
  private latest: DetailRequest | undefined;
  private nodes = new Map<string, FieldNode | undefined>();

  constructor(
    private readonly frames: WorkspaceFrames,
    private readonly namesQueue: boolean,
    private readonly post: (detail: Detail | undefined) => void,
  ) {}

  get entry(): Entry | undefined {
    return this.shown?.entry;
  }

  nodeAt(line: string | undefined): FieldNode | undefined {
    return this.nodes.get(line ?? '');
  }

  /** Answers only the last of the requests that a held key makes, and again when the frames have been looked for. */
  async show(entry: Entry | undefined, request: DetailRequest): Promise<void> {
    this.latest = request;
    await setImmediate();
    if (this.latest !== request) return;
    if (!entry) return this.post((this.shown = undefined));
    const revision = catalogueRevision();
    if (this.shown?.entry !== entry || this.shown.revision !== revision) {
      const message = new MessageDetail(
        entry.load(),
        entry.details.source?.queue,
        setting('maxDecodedBodyMiB'),
      );
      this.shown = { entry, revision, message };
    }
    const { shown } = this;
    const frames = shown.message.trace.flatMap(({ lines }) => lines.flatMap(({ frame }) => frame ?? []));
    const linking = this.frames.found(frames.slice(0, maxTraceLines)).then((found) => (shown.linked = found));
    // Files that are known already come at once, so that the links do not flicker.
    const isLinked = await Promise.race([linking, setImmediate()]);
    if (this.latest === request) this.post(this.detailOf(shown, request));
    if (!isLinked && (await linking).size > 0 && this.latest === request)
      this.post(this.detailOf(shown, request));
  }

  private detailOf(shown: Shown, request: DetailRequest): Detail {
    const { account, cause, way, trace } = shown.message;
    const tabs: DetailTab[] = ['body', 'headers'];
    if (way.length > 0) tabs.push('way');
    if (trace.length > 0) tabs.push('trace');
    const tab = tabs.includes(request.tab) ? request.tab : 'body';
    const [frame] = shown.linked ?? [];
    return {
      ...{ id: shown.entry.id, position: shown.entry.position, account, frame, tabs, tab },
      queue: this.namesQueue ? printable(shown.entry.summary.queue) : undefined,
      cause: cause && plain(cause.slice(0, maxTextLength)),
      note: tab === 'body' ? shown.message.body.note : undefined,
      content: this.contentOf(shown, { ...request, tab }),
    };
  }

  private contentOf({ message, linked }: Shown, { tab, folds }: DetailRequest): DetailContent {
    if (tab === 'way') return { kind: 'way', steps: message.way };
    if (tab === 'trace') {
      let room = maxTraceLines;
      const sections = message.trace.slice(0, maxTraceLines).map(({ heading, lines }) => ({
        heading: plain(heading.slice(0, maxTextLength)),
        lines: lines.slice(0, Math.max(0, (room -= lines.length) + lines.length)).map(({ text, frame }) => ({
          text: plain(text.slice(0, 2000).trim()),
          frame: frame && linked?.has(frame) ? frame : undefined,
        })),
      }));
      return { kind: 'trace', sections, isCut: room < 0 };
    }
    const tree = tab === 'headers' ? message.headers : message.body.tree;
    if (!tree) {
      const text = message.bodyText();
      return { kind: 'text', text: plain(text.slice(0, maxTextLength)), isCut: text.length > maxTextLength };
    }
    const lines = visibleLines(tree, tab, folds);
    this.nodes = new Map(lines.map(({ line, node }) => [line.id, node]));
    return { kind: 'tree', lines: lines.map(({ line }) => line) };
  }
}
