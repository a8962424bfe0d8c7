import { version } from '../../package.json';
import { setLogWriter } from '../base/log';
import { describeError, systemCode } from '../base/problem';
import { parseFlags, usage, UsageProblem } from './flags';
import { keepMemoryLow } from './memory';
import { readOptions } from './options';
import { useProtoFiles } from './proto';
import { run } from './run';
import { Terminal } from './terminal';
import { runWatch } from './watch';

/** Ctrl-C or a closed pipe lets the action finish what is under way. A second Ctrl-C ends it at once, which is safe too. */
function stopSignal(terminal: Terminal): AbortSignal {
  const abort = new AbortController();
  let signals = 0;
  for (const signal of ['SIGINT', 'SIGTERM'])
    process.on(signal, () => (++signals > 1 ? process.exit(1) : abort.abort()));
  process.stdout.on('error', (error) => {
    if (systemCode(error) !== 'EPIPE' && !abort.signal.aborted) {
      terminal.say(`The output cannot be written (${describeError(error)}).`);
      process.on('exit', () => (process.exitCode = 1));
    }
    abort.abort();
  });
  process.stderr.on('error', () => abort.abort());
  return abort.signal;
}

async function main(args: string[]): Promise<number> {
  const terminal = new Terminal();
  const signal = stopSignal(terminal);
  keepMemoryLow();
  try {
    const flags = parseFlags(args);
    if (flags.help) {
      terminal.say(usage());
      return 0;
    }
    if (flags.version) {
      process.stdout.write(`${version}\n`);
      return 0;
    }
    terminal.verbose = flags.verbose === true;
    setLogWriter((_level, line) => terminal.detail(line));
    const options = readOptions(flags, process.env);
    terminal.say(...options.notes);
    if (flags.proto !== undefined) terminal.warn(...(await useProtoFiles(flags.proto)));
    return (await (flags.watch ? runWatch : run)(options, terminal, signal)) ? 0 : 1;
  } catch (error) {
    terminal.say(signal.aborted ? 'Cancelled.' : describeError(error));
    if (!(error instanceof UsageProblem)) return 1;
    terminal.say('Run queue-inspector -help for the flags.');
    return 2;
  }
}

void main(process.argv.slice(2)).then((code) => (process.exitCode = code));
