import { once } from 'node:events';
import { connect, createServer, type AddressInfo, type Socket } from 'node:net';
import { setTimeout as delay } from 'node:timers/promises';
import { Logger, quoteOutput } from '../../base/log';
import { Problem } from '../../base/problem';
import { formatDuration, oneLine } from '../../base/wording';
import type { TunnelledSocket } from '../../broker/address/tunnel';
import { Program } from '../program';
import { Askpass, type AskUser } from './askpass';
import type { TunnelCommand } from './commands';

const log = new Logger('tunnel');

export interface TunnelOptions {
  ask: AskUser;
  folder?: string;
  /** The time that the user takes over a question does not count. */
  startMs: number;
  idleMs: number;
}

async function freePorts(amount: number): Promise<number[]> {
  const servers = Array.from({ length: amount }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

async function tryConnect(port: number): Promise<Socket | undefined> {
  const socket = connect({ host: '127.0.0.1', port }).on('error', () => undefined);
  const isConnected = await once(socket, 'connect').then(
    () => true,
    () => false,
  );
  // While nothing listens, the system can give a socket that very port, and connect it to itself.
  if (isConnected && socket.localPort !== port) return socket;
  socket.destroy();
  return undefined;
}

/** One run of a tunnel's program. */
export class TunnelProcess {
  private readonly program: Program;
  private readonly name: string;
  private deadline: number;
  private questions = 0;
  private lastQuestion: string | undefined;
  /** Why it was stopped from here. */
  private stopped: string | undefined;
  private users = 0;
  private releasedAt = 0;
  private idleTimer: NodeJS.Timeout | undefined;
  private readonly listening = new Set<number>();

  private constructor(
    command: string[],
    private readonly ports: number[],
    private readonly options: TunnelOptions,
  ) {
    this.name = `The tunnel (${oneLine(command[0] ?? '')})`;
    this.deadline = Date.now() + options.startMs;
    const askpass = new Askpass(this.ask);
    try {
      this.program = new Program(command, {
        folder: options.folder,
        environment: askpass.environment,
        endsWhole: true,
      });
    } catch (error) {
      askpass.close();
      throw error;
    }
    log.info(`${this.name} is starting, on the local ports ${ports.join(', ')}.`);
    void this.program.ended.then(() => {
      askpass.close();
      log.info(`${this.name} ${this.stopped ?? this.program.ending ?? ''}.`);
    });
    this.endWhenIdle();
  }

  static async start(command: TunnelCommand, options: TunnelOptions): Promise<TunnelProcess> {
    const ports = await freePorts(command.targets.length);
    return new TunnelProcess(command.build(ports.map(String)), ports, options);
  }

  get isOver(): boolean {
    return (this.stopped ?? this.program.ending) !== undefined;
  }

  /** Whether it has outlived its last connection. */
  get isFree(): boolean {
    return this.users === 0 && this.hasWorked && Date.now() - this.releasedAt > 1000;
  }

  /** Whether it has ever taken a connection. */
  get hasWorked(): boolean {
    return this.listening.size > 0;
  }

  stop(why: string): Promise<void> {
    if (!this.isOver) this.stopped = why;
    this.program.stop();
    return this.program.ended;
  }

  /** Waits until it listens. There is no probe, since kubectl exits when a connection is reset. */
  async connect(target: number, signal?: AbortSignal): Promise<TunnelledSocket> {
    const port = this.ports[target] ?? 0;
    this.users++;
    this.deadline = Math.max(this.deadline, Date.now() + (this.hasWorked ? 2000 : 0));
    try {
      while (!this.isOver) {
        signal?.throwIfAborted();
        if (this.program.errorOutput.includes(`cannot listen to port: ${port}`))
          await this.stop('could not open its port');
        const since = this.program.errorLength;
        const socket = await tryConnect(port);
        if (socket) return this.lend(socket, port, since);
        const isLate = this.questions === 0 && Date.now() > this.deadline;
        // Its other port works, and may be carrying an action.
        if (isLate && this.hasWorked && !this.listening.has(port))
          throw new Problem(
            `${this.name} does not listen on all its ports. Check its command.${this.saidSince(0)}`,
            { remedy: 'address' },
          );
        if (isLate)
          await this.stop(
            this.listening.has(port)
              ? 'stopped listening'
              : `did not listen within ${formatDuration(this.options.startMs)}`,
          );
        await delay(25);
      }
      throw this.ending(0);
    } finally {
      this.release();
    }
  }

  private lend(socket: Socket, port: number, since: number): TunnelledSocket {
    this.listening.add(port);
    this.users++;
    socket.once('close', () => this.release());
    const failure = (): Problem | undefined => {
      if (this.isOver) return this.ending(since);
      const said = this.saidSince(since);
      return said
        ? new Problem(`${this.name} could not pass the connection on.${said}`, { remedy: 'address' })
        : undefined;
    };
    return {
      socket,
      failure,
      async awaitedFailure() {
        for (let waits = 0; waits < 12 && !failure(); waits++) await delay(25);
        return failure();
      },
    };
  }

  private saidSince(since: number): string {
    const { errorOutput, errorLength } = this.program;
    return errorLength > since ? quoteOutput(errorOutput.slice(since - errorLength)) : '';
  }

  private ending(since: number): Problem {
    // A tunnel that is refused or that asks is not started again unasked.
    const needsUser =
      !this.hasWorked &&
      (this.lastQuestion !== undefined ||
        /denied|unauthorized|forbidden|verification failed|logged in/i.test(this.program.errorOutput));
    const hasForked = this.program.succeeded && !this.hasWorked;
    const why =
      this.stopped ??
      (hasForked
        ? 'ended at once. It must keep running, and not go into the background'
        : (this.program.ending ?? ''));
    return new Problem(`${this.name} ${why}.${this.saidSince(since)}`, {
      remedy: needsUser ? 'login' : 'retry',
    });
  }

  private readonly ask: AskUser = async (question, signal) => {
    // ssh tells of a wrong answer only on its error output.
    const isAgain = question.kind === 'secret' && question.text === this.lastQuestion;
    this.lastQuestion = question.text;
    this.questions++;
    try {
      const answer = await this.options.ask(
        isAgain ? { ...question, text: `That was not accepted. ${question.text}` } : question,
        signal,
      );
      // ssh would take a refusal for an empty password, and spend attempts on it.
      if (answer === undefined && question.kind !== 'notice' && !signal.aborted)
        await this.stop('was cancelled');
      return answer;
    } finally {
      this.questions--;
      this.deadline = Date.now() + this.options.startMs;
    }
  };

  private release(): void {
    this.users--;
    this.releasedAt = Date.now();
    this.endWhenIdle();
  }

  private endWhenIdle(): void {
    clearTimeout(this.idleTimer);
    this.idleTimer = setTimeout(
      () => this.users === 0 && void this.stop('was ended, as it was idle'),
      this.options.idleMs,
    ).unref();
  }
}
