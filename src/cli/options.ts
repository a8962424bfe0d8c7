import { exposesPassword, parseManagementUrl } from '../broker/address/management-url';
import { hostLabel, passwordOf } from '../broker/address/endpoint';
import { parseUri } from '../broker/address/uri';
import { Broker } from '../broker/broker';
import { ManagementApi } from '../broker/management/api';
import { layouts, type FileLayout } from '../files/output/file-dump';
import { compileFilter, type Filter } from '../message/filter/compile';
import { describeError } from '../base/problem';
import type { Edit } from '../message/fix/edits';
import type { Target } from '../pipeline/target';
import { editsFrom } from './edits';
import { UsageProblem, type Flags } from './flags';

/** The flags, checked and turned into what a request takes. */
export interface Options {
  flags: Flags;
  broker: Broker;
  targetBroker: Broker;
  target: Target | undefined;
  output: FileLayout | 'jsonl' | 'none';
  filter: Filter | undefined;
  limit: number | undefined;
  rate: number | undefined;
  edits: Edit[] | undefined;
  /** How ambiguous parts of the URIs were understood. */
  notes: string[];
}

function forFlag<T>(name: string, read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw new UsageProblem(`-${name}: ${describeError(error)}`);
  }
}

function brokerFrom(flag: string, uri: string, flags: Flags, notes: string[]): Broker {
  const { endpoint, notes: more } = forFlag(flag, () => parseUri(uri));
  notes.push(...more);
  if (flags['insecure-tls']) endpoint.tls.verify = false;
  const name = hostLabel(endpoint.hosts[0]);
  const urlFlag = flag === 'uri' ? 'management-url' : 'new-management-url';
  const pasted = flags[urlFlag];
  if (pasted === undefined) return new Broker(endpoint, { name });
  const { url, username, password } = forFlag(urlFlag, () => parseManagementUrl(pasted));
  if (password === undefined && exposesPassword(endpoint, url)) {
    throw new UsageProblem(
      `-${urlFlag} would send the password of a TLS connection over plain HTTP. Use https://, or put a user and password into that URL.`,
    );
  }
  const login = { username: username ?? endpoint.username, password: password ?? passwordOf(endpoint) };
  return new Broker(endpoint, { name, management: new ManagementApi({ url, ...login, tls: endpoint.tls }) });
}

function targetFrom(flags: Flags): Target | undefined {
  const {
    'new-exchange': exchange,
    'to-queue': queue,
    'keep-failure-headers': keepFailureHeaders = false,
  } = flags;
  if (flags.replay)
    return {
      kind: 'origin',
      through: flags['original-exchange'] ? 'exchange' : 'queue',
      keepFailureHeaders,
      fallbackQueue: queue,
    };
  if (queue !== undefined) return { kind: 'queue', queue };
  return exchange === undefined ? undefined : { kind: 'exchange', exchange };
}

function outputFrom({
  shovel,
  format = shovel ? 'none' : 'raw',
  full,
  'json-content': json,
}: Flags): Options['output'] {
  if (json !== undefined && format !== 'raw')
    throw new UsageProblem('-json-content is a layout of its own. Leave out -format.');
  if (json !== undefined) return json ? layouts.forkJson : layouts.forkText;
  if (format === 'raw') return full ? layouts.rawWithProperties : layouts.raw;
  if (format === 'message') return layouts.message;
  if (format === 'jsonl' || format === 'none') return format;
  throw new UsageProblem('-format takes raw, message, jsonl or none.');
}

const watchOnly = ['exchange', 'binding-key', 'watch-minutes'] as const;

function checkCombinations(flags: Flags, { target, output }: Pick<Options, 'target' | 'output'>): void {
  const posting = flags['messages-to-post-dir'] !== undefined;
  const rules = flags['messages-to-ack'] !== undefined;
  const replayOption = (['original-exchange', 'keep-failure-headers', 'try-one', 'verify'] as const).find(
    (name) => flags[name],
  );
  const watchOption = watchOnly.find((name) => flags[name]);
  const beyondShovel = [
    posting,
    rules,
    output !== 'none',
    flags.replay,
    flags.filter,
    flags.rate,
    flags['new-uri'],
    flags.ack === false,
  ];
  const conflicts: [unknown, string][] = [
    [watchOption, `-${watchOption ?? ''} is an option of -watch. Add that, or leave it out.`],
    [!posting && flags.queue === undefined, 'Give -queue, or -messages-to-post-dir.'],
    [posting && (rules || flags.ack), '-messages-to-post-dir reads no queue, so there is nothing to ack.'],
    [
      flags.replay && flags['new-exchange'],
      '-replay sends each message to its own origin. Leave out -new-exchange.',
    ],
    [
      flags.replay && rules,
      '-replay moves all that it takes. Choose messages with -filter, not -messages-to-ack.',
    ],
    [flags['to-queue'] && flags['new-exchange'], 'Give only one of -to-queue and -new-exchange.'],
    [
      replayOption && !flags.replay,
      `-${replayOption ?? ''} is an option of -replay. Add that, or leave it out.`,
    ],
    [posting && flags['try-one'], '-try-one reads a queue. To try one saved message, give its file.'],
    [posting && flags.verify, '-verify replays from a queue. Leave it out for saved messages.'],
    [flags.verify && flags['try-one'], '-verify begins with one message already. Leave out -try-one.'],
    [
      flags.edits && flags.shovel,
      '-shovel moves messages unseen, so it cannot change them. Use -to-queue with -ack.',
    ],
    [
      flags.edits && !posting && !target,
      `-${flags.edits?.[0]?.[0] ?? ''} changes what is published. Add -replay, -to-queue or -new-exchange.`,
    ],
    [flags.shovel && !flags['to-queue'], '-shovel needs -to-queue.'],
    [
      flags.shovel && beyondShovel.some(Boolean),
      '-shovel moves messages unseen within one virtual host, so it cannot save, filter, copy or limit the rate.',
    ],
    [flags['new-management-url'] && !flags['new-uri'], '-new-management-url needs -new-uri.'],
    [flags.rate && rules, '-rate cannot go with -messages-to-ack. Choose messages with -filter.'],
    [flags.replay && flags.ack === false, '-replay moves messages, so it cannot go with -ack=false.'],
    [!posting && !target && flags['new-uri'], '-new-uri needs -new-exchange, -to-queue or -replay.'],
    [!posting && !target && flags.rate, '-rate limits publishing. Add -replay, -to-queue or -new-exchange.'],
    [
      !target && output === 'none' && (rules || flags.ack),
      '-format=none would ack messages without leaving a copy. Choose a format, or add -new-exchange.',
    ],
  ];
  const conflict = conflicts.find(([holds]) => holds);
  if (conflict) throw new UsageProblem(conflict[1]);
}

const withWatch = new Set([
  'watch',
  'uri',
  'queue',
  'filter',
  'proto',
  'max-messages',
  'management-url',
  'insecure-tls',
  'accept-loss',
  'dry-run',
  'verbose',
  ...watchOnly,
]);

function checkWatch({ edits, ...flags }: Flags): void {
  const { queue, exchange, 'binding-key': key, 'watch-minutes': minutes = '1' } = flags;
  const other =
    edits?.[0]?.[0] ?? Object.entries(flags).find(([name, value]) => value && !withWatch.has(name))?.[0];
  if (other) throw new UsageProblem(`-watch only writes copies to standard output. Leave out -${other}.`);
  if ((queue === undefined) === (exchange === undefined))
    throw new UsageProblem('-watch needs either -queue or -exchange.');
  if (key !== undefined && exchange === undefined) throw new UsageProblem('-binding-key needs -exchange.');
  if (!(Number(minutes) > 0 && Number(minutes) <= 10_000))
    throw new UsageProblem('-watch-minutes takes a number above 0, up to 10000.');
}

export function readOptions(flags: Flags, environment: NodeJS.ProcessEnv): Options {
  const { 'max-messages': most = '1000', rate, filter, 'new-uri': newUri } = flags;
  if (!/^\d+$/.test(most)) throw new UsageProblem('-max-messages takes a whole number; 0 is all.');
  if (rate !== undefined && !(Number(rate) >= 0.1))
    throw new UsageProblem('-rate takes messages a second, from 0.1.');
  if (flags.verify !== undefined && !(Number(flags.verify) >= 1 && Number(flags.verify) <= 86_400))
    throw new UsageProblem('-verify takes seconds, from 1 to 86400.');
  const target = targetFrom(flags);
  const output = outputFrom(flags);
  if (flags.watch) checkWatch(flags);
  else checkCombinations(flags, { target, output });

  const notes: string[] = [];
  const broker = brokerFrom(
    'uri',
    flags.uri ?? environment.AMQP_URI ?? 'amqp://guest:guest@localhost:5672/',
    flags,
    notes,
  );
  return {
    flags,
    broker,
    targetBroker: newUri === undefined ? broker : brokerFrom('new-uri', newUri, flags, notes),
    target,
    output,
    filter: filter === undefined ? undefined : forFlag('filter', () => compileFilter(filter)),
    limit: Number(most) || undefined,
    rate: rate === undefined ? undefined : Number(rate),
    edits: editsFrom(flags),
    notes,
  };
}
