import { hasCode, Problem, toError } from '../../base/problem';
import type { QueueCounts } from '../../broker/amqp/channel';
import type { AmqpConnection } from '../../broker/amqp/connection';
import type { QueueAddress } from '../../broker/broker';
import type { ActivityInfo } from '../../broker/management/replies';
import { depthSeconds, describeActivity, type Activity, type DepthSample } from './activity';
import type { Flow } from './flow';
import type { Setting } from './settings';
import { isRefusedLogin } from './site';
import { loadStructure, type Structure } from './structure';

export interface QueueOverview extends Activity {
  readAt: number;
  traits: string[];
  pageUrl?: string;
  settings?: Setting[];
  flow?: Flow;
}

export interface Reading {
  overview: QueueOverview;
  /** Why the management API told nothing, or not everything. */
  gap?: Error;
}

const structureLifeMs = 60_000;

/** Describes one queue, again and again. It takes no message, and does not repeat what was refused. */
export class OverviewReader {
  private structure: Structure | undefined;
  private depth: DepthSample[] = [];
  private loginRefusal: Problem | undefined;
  private apiRefusal: Problem | undefined;
  private readonly countRefusals = new Map<string, Problem>();

  constructor(private readonly address: QueueAddress) {}

  /** Makes the next reading ask for everything again, as the user has asked for it. */
  forget(): void {
    this.structure = this.loginRefusal = this.apiRefusal = undefined;
    this.countRefusals.clear();
  }

  async read(): Promise<Reading> {
    if (this.loginRefusal) throw this.loginRefusal;
    try {
      return await this.address.broker.withConnection('counting', (connection) => this.readOver(connection));
    } catch (error) {
      if (isRefusedLogin(error)) this.loginRefusal = error;
      throw error;
    }
  }

  private async readOver(connection: AmqpConnection): Promise<Reading> {
    const { broker, queue } = this.address;
    const described =
      this.apiRefusal ?? (await this.askApi(connection).catch((error: unknown) => this.noted(error)));
    const info = described instanceof Error ? undefined : described;
    const { traits = [], settings, flow, countable = new Map([[queue, true]]) } = this.structure ?? {};

    const counts = new Map<string, QueueCounts>();
    const counting = [...countable].filter(([, can]) => can);
    await Promise.all(
      counting.map(async ([name]) => {
        const counted = await this.count(connection, name);
        if (!(counted instanceof Problem)) counts.set(name, counted);
        else if (name === queue && (!info || hasCode(counted, 404))) throw counted;
      }),
    );
    const activity = describeActivity(info, counts.get(queue), this.depth);
    this.depth = activity.depth;
    const readyIn = (name: string): number | undefined =>
      name === queue ? activity.ready : counts.get(name)?.ready;
    return {
      gap: [described, flow].find((each) => each instanceof Error),
      overview: {
        ...activity,
        readAt: Date.now(),
        traits,
        pageUrl: broker.management?.pageUrl(broker.vhost, 'queue', queue),
        settings,
        flow: flow instanceof Error ? undefined : flow && recounted(flow, readyIn),
      },
    };
  }

  private async askApi(connection: AmqpConnection): Promise<ActivityInfo | undefined> {
    const { broker, queue } = this.address;
    if (Date.now() - (this.structure?.loadedAt ?? 0) > structureLifeMs)
      this.structure = await loadStructure(this.address, connection);
    return broker.management?.queueActivity(broker.vhost, queue, depthSeconds);
  }

  private noted(error: unknown): Error {
    if (isRefusedLogin(error)) this.apiRefusal = error;
    // The queue has gone, and counting it says so best.
    if (hasCode(error, 404)) this.structure = undefined;
    return toError(error);
  }

  private async count(connection: AmqpConnection, queue: string): Promise<QueueCounts | Problem> {
    try {
      return this.countRefusals.get(queue) ?? (await connection.ask((channel) => channel.countQueue(queue)));
    } catch (error) {
      if (!hasCode(error, 403, 404, 405)) throw error;
      // The broker logs each refusal as an error.
      if (error.details.code !== 404) this.countRefusals.set(queue, error);
      return error;
    }
  }
}

function recounted(flow: Flow, readyIn: (queue: string) => number | undefined): Flow {
  const rows = flow.rows.map((row) =>
    row.map((node) => (node.kind === 'queue' ? { ...node, ready: readyIn(node.name) ?? node.ready } : node)),
  );
  return { ...flow, rows };
}
