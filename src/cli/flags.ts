import { Problem } from '../base/problem';
import { suggestion } from '../base/suggestion';

export class UsageProblem extends Problem {}

/** A flag without a placeholder is a boolean. */
export const flagHelp = {
  uri: ['URI', 'The broker. Default: $AMQP_URI, or guest on localhost:5672.'],
  queue: ['NAME', 'The queue to read.'],
  'max-messages': ['N', 'The most messages to look at; 0 is all. Default: 1000.'],
  filter: ['TEXT', 'Take only messages that match, such as "reason:rejected body.total:>100".'],
  proto: ['PATH', 'A .proto file, or a folder of them, for reading Protobuf bodies.'],
  'output-dir': ['DIR', 'Where files go. Default: the current folder.'],
  format: ['NAME', 'raw (the default), message, jsonl or none. Only message and jsonl are exact.'],
  full: ['', 'With raw, also write headers and properties.'],
  'json-content': ['', 'Write msg-0000.json, with the body as JSON (true) or as text (false).'],
  ack: ['', 'Remove each message once its copy is safe.'],
  'messages-to-ack': ['FILE', 'Remove only the messages that the rules in FILE match.'],
  'new-exchange': ['NAME', 'Copy to this exchange; with -ack, move.'],
  'to-queue': [
    'NAME',
    'Copy to this queue alone; with -ack, move. With -replay, it gets those without an origin.',
  ],
  shovel: ['', 'With -to-queue, let the broker move the messages by a one-off shovel.'],
  'new-uri': ['URI', 'The broker to publish to. Default: the same.'],
  replay: ['', 'Move each message back to the queue where it failed.'],
  'original-exchange': ['', 'With -replay, publish to the original exchange, and so to all its subscribers.'],
  'keep-failure-headers': ['', 'With -replay, keep the failure headers and retry counters.'],
  'try-one': ['', 'With -replay, replay only the first message that has an origin.'],
  verify: ['SECONDS', 'With -replay, go in stages, watch for so long, and stop if messages come back.'],
  set: ['PATH=JSON', 'Set a body field, header or property before publishing: body.currency="EUR".'],
  unset: ['PATH', 'Remove a body field, header or property before publishing.'],
  rename: ['PATH=NAME', 'Rename a body field or header before publishing.'],
  'replace-text': ['TEXT', 'Replace this text in the body before publishing. -with-text must follow.'],
  'with-text': ['TEXT', 'What replaces the text of -replace-text.'],
  rate: ['N', 'Publish at most N messages a second.'],
  'accept-loss': ['', 'Go on even where messages, or parts of them, would be lost.'],
  'messages-to-post-dir': ['DIR', 'Publish saved messages, instead of reading a queue.'],
  watch: ['', 'Write live messages of -queue or -exchange to standard output, one a line.'],
  exchange: ['NAME', 'With -watch, the exchange to watch.'],
  'binding-key': ['KEY', 'With -exchange, watch this key instead of all its bindings.'],
  'watch-minutes': ['N', 'With -watch, end after so many minutes. Default: 15.'],
  'management-url': ['URL', 'Enables the fast path and the checks that need the management API.'],
  'new-management-url': ['URL', 'The same, for the broker of -new-uri.'],
  'insecure-tls': ['', "Do not verify the broker's certificate."],
  'dry-run': ['', 'Say what would happen; write, publish and remove nothing.'],
  report: ['FILE', 'Write the plan and the outcome to FILE, as JSON.'],
  verbose: ['', 'Say more on standard error.'],
  version: ['', 'Print the version.'],
  help: ['', 'Show this text.'],
} as const;

type FlagName = keyof typeof flagHelp;
const editFlags = ['set', 'unset', 'rename', 'replace-text', 'with-text'] as const;
type EditFlag = (typeof editFlags)[number];

export type Flags = {
  [Name in Exclude<FlagName, EditFlag>]?: (typeof flagHelp)[Name][0] extends '' ? boolean : string;
} & {
  /** These can be repeated, and their order counts. */
  edits?: [flag: EditFlag, value: string][];
};

const narrowing = ['filter', 'proto', 'messages-to-ack', 'new-exchange', 'to-queue', 'new-uri', 'verify'];

export function usage(): string {
  const lines = Object.entries(flagHelp).map(
    ([name, [placeholder, text]]) => `  ${`-${name} ${placeholder}`.padEnd(27)}${text}`,
  );
  return [
    'Usage: queue-inspector -queue NAME [flags]',
    '       queue-inspector -messages-to-post-dir DIR [flags]',
    '       queue-inspector -watch -queue NAME | -exchange NAME [flags]',
    '',
    ...lines,
    '',
    'Standard output is the names of the written files, or the messages of -watch. Exit codes: 0 all done, 1 not all done, 2 wrong usage.',
  ].join('\n');
}

/** Reads flags as Go does, which `util.parseArgs` cannot: long names take one dash. No error repeats a value, which may be a password. */
export function parseFlags(args: string[]): Flags {
  const flags: Record<string, string | boolean | undefined> = {};
  const rest = [...args];
  const empty: string[] = [];
  const edits: NonNullable<Flags['edits']> = [];
  for (let arg = rest.shift(); arg !== undefined; arg = rest.shift()) {
    const [, given, attached] = /^--?([a-zA-Z][\w-]*)(?:=(.*))?$/s.exec(arg) ?? [];
    if (given === undefined) {
      throw new UsageProblem(
        `Argument ${args.length - rest.length} is not a flag. Quote values that have spaces, and write a boolean as -ack=false.`,
      );
    }
    const name = given === 'h' ? 'help' : given;
    if (!Object.hasOwn(flagHelp, name)) {
      throw new UsageProblem(
        `There is no flag -${name}. ${suggestion(
          name,
          Object.keys(flagHelp).map((each) => `-${each}`),
        )}`,
      );
    }
    if (flagHelp[name as FlagName][0] === '') {
      if (!/^(true|t|1|false|f|0)$/i.test(attached ?? 'true'))
        throw new UsageProblem(`-${name} takes =true or =false.`);
      flags[name] = /^[t1]/i.test(attached ?? 'true');
    } else {
      const value = attached ?? rest.shift();
      if (value === undefined) throw new UsageProblem(`-${name} needs a value.`);
      if (value.trim() === '' && narrowing.includes(name)) empty.push(name);
      const edit = editFlags.find((each) => each === name);
      if (edit) edits.push([edit, value]);
      else flags[name] = value === '' ? undefined : value;
    }
  }
  // An unset shell variable must not turn "these messages" into "all of them", nor a move into a deletion.
  const harmful = empty.find(
    (name) =>
      name === 'filter' || name === 'verify' || name === 'to-queue' || flags.ack === true || flags.shovel,
  );
  if (harmful) throw new UsageProblem(`-${harmful} is empty. Give it a value, or leave it out.`);
  return edits.length > 0 ? { ...(flags as Flags), edits } : flags;
}
