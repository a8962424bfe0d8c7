import { describeError, Problem } from '../../base/problem';
import { SharedAttempt } from '../../base/shared-attempt';
import { hostLabel, type Host } from '../../broker/address/endpoint';
import type { Tunnel, TunnelledSocket } from '../../broker/address/tunnel';
import type { TunnelCommand } from './commands';
import { TunnelProcess, type TunnelOptions } from './process';
import { farEndOf, type TunnelSetting } from './setting';

/** One click makes several requests, and a tunnel that failed to start must not ask each of them for a password. */
const failureKeptMs = 2000;

/** A command's process, which is started when it is needed and again after it has ended. */
class Restarting {
  processes: TunnelProcess[] = [];
  private failure: { problem: unknown; until: number } | undefined;
  private readonly starting = new SharedAttempt(() => this.start());

  constructor(
    readonly command: TunnelCommand,
    private readonly options: TunnelOptions,
  ) {}

  async connect(target: number, signal?: AbortSignal): Promise<TunnelledSocket> {
    if (this.failure && Date.now() < this.failure.until) throw this.failure.problem;
    const { isFragile } = this.command;
    this.processes = this.processes.filter(({ isOver }) => !isOver);
    const running =
      this.processes.find(({ isFree }) => isFree || !isFragile) ??
      (await (isFragile ? this.start() : this.starting.join(signal)));
    const { hasWorked } = running;
    try {
      return await running.connect(target, signal);
    } catch (problem) {
      signal?.throwIfAborted();
      if (!running.isOver) throw problem;
      // It had died just before, which was not yet known.
      if (hasWorked) return this.connect(target, signal);
      this.failure = { problem, until: Date.now() + failureKeptMs };
      throw problem;
    }
  }

  private async start(): Promise<TunnelProcess> {
    const started = await TunnelProcess.start(this.command, this.options).catch((cause: unknown) => {
      throw new Problem(`The tunnel could not be started (${describeError(cause)}). Check its command.`, {
        remedy: 'address',
      });
    });
    this.processes.push(started);
    return started;
  }
}

/** A connection's tunnel, which all its actions share. */
export class OnDemandTunnel implements Tunnel {
  readonly farEnd: string;
  readonly ignoresHosts: boolean;
  private readonly commands: Restarting[];
  private isClosed = false;

  constructor(setting: TunnelSetting, commands: TunnelCommand[], options: TunnelOptions) {
    this.farEnd = farEndOf(setting);
    this.ignoresHosts = setting.kubernetes !== undefined;
    this.commands = commands.map((command) => new Restarting(command, options));
  }

  async connect(target: Host, signal?: AbortSignal): Promise<TunnelledSocket> {
    if (this.isClosed) throw new Problem('The tunnel has ended with the window.');
    for (const each of this.commands) {
      const index = each.command.targets.map(hostLabel).indexOf(hostLabel(target));
      if (index >= 0) return each.connect(index, signal);
    }
    throw new Problem(
      `The tunnel does not lead to ${hostLabel(target)}. A command of your own needs {localManagementPort} or {port} to serve a second address.`,
      { remedy: 'address' },
    );
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(
      this.commands.flatMap(({ processes }) =>
        processes.map((each) => each.stop('has ended with the window')),
      ),
    );
  }
}
