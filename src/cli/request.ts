import type { ActionName, Output, Request } from '../actions/request';
import { savedFromFiles } from '../actions/saved';
import { FileDump, layouts } from '../files/output/file-dump';
import { LineDump } from '../files/output/line-dump';
import { readRulesFile } from '../files/rules';
import type { Options } from './options';
import type { Terminal } from './terminal';

function outputFor({ output, flags, broker }: Options, terminal: Terminal): Output | undefined {
  if (output === 'none') return undefined;
  const folder = flags['output-dir'] ?? '.';
  const events = {
    onFile: (path: string) => terminal.file(path),
    onNotice: (notice: string) => terminal.warn(notice),
  };
  return {
    folder,
    writer:
      output === 'jsonl'
        ? new LineDump(folder, 'messages', events)
        : new FileDump(folder, 'msg', output, events),
    source: { vhost: broker.vhost, queue: flags.queue },
    bodiesOnly: output === layouts.raw,
  };
}

function actionOf({ flags, target }: Options): ActionName {
  if (flags.replay) return 'replay';
  const removes = flags.ack === true || flags.shovel === true || flags['messages-to-ack'] !== undefined;
  if (target) return removes ? 'move' : 'copy';
  return removes ? 'ack' : 'save';
}

/** What the flags ask for. */
export async function requestFrom(options: Options, terminal: Terminal): Promise<Request> {
  const { flags, broker, targetBroker, target, filter, limit, rate, edits } = options;
  const {
    'messages-to-post-dir': folder,
    'messages-to-ack': rulesFile,
    'accept-loss': acceptLoss,
    queue = '',
  } = flags;
  if (folder !== undefined) {
    return {
      action: 'publish',
      selection: await savedFromFiles([folder], filter),
      to: { broker: targetBroker, target: target ?? { kind: 'recorded' } },
      rate,
      edits,
      acceptLoss,
    };
  }
  return {
    action: actionOf(options),
    selection: { kind: 'queue', broker, queue, limit, filter },
    to: target && { broker: targetBroker, target },
    output: outputFor(options, terminal),
    rules: rulesFile === undefined ? undefined : await readRulesFile(rulesFile),
    rate,
    acceptLoss,
    edits,
    verify: flags.verify === undefined ? undefined : { seconds: Number(flags.verify), inStages: true },
    tryOne: flags['try-one'] === true || undefined,
    shovel: flags.shovel === true || undefined,
  };
}
