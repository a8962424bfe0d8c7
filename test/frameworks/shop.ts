import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { python } from '../../scripts/support/frameworks';
import { scratchFolder } from '../../scripts/support/places';
import { startService, type Service } from '../../scripts/support/processes';
import { eventually } from '../../scripts/support/waiting';
import { node, rabbit } from '../support/broker-hooks';
import { runCli } from '../support/cli';
import { Rabbit, unique } from '../support/rabbit';

// Each program in apps/ sends one message to the queue `invoices` and works on it until it is killed.
// Its handler adds a line to the file `runs`, and fails until the file `mended` exists. Failures end in `failed`.
const apps = {
  celery: [python, 'celery_shop.py'],
  symfony: ['php', 'symfony-shop.php'],
  rascal: [process.execPath, 'rascal-shop.js'],
} as const;

export type Framework = keyof typeof apps;

/** A real framework's worker, in a virtual host of its own. */
export class Shop {
  private readonly folder = scratchFolder('shop');
  private worker?: Service;

  private constructor(
    private readonly vhost: string,
    readonly host: Rabbit,
  ) {
    writeFileSync(join(this.folder, 'runs'), '');
  }

  static async open() {
    const vhost = unique('shop');
    await rabbit.api(`vhosts/${vhost}`, 'PUT', {});
    await rabbit.api(`permissions/${vhost}/guest`, 'PUT', { configure: '.*', write: '.*', read: '.*' });
    return new Shop(vhost, await Rabbit.connect(rabbit.ports, vhost));
  }

  start(framework: Framework, variant: string) {
    const [program, file] = apps[framework];
    this.worker = startService(program, [join(__dirname, 'apps', file)], {
      cwd: this.folder,
      env: { ...process.env, BROKER: rabbit.uri + this.vhost, VARIANT: variant },
    });
  }

  mend() {
    writeFileSync(join(this.folder, 'mended'), '');
  }

  runs() {
    return readFileSync(join(this.folder, 'runs'), 'utf8').split('\n').slice(0, -1);
  }

  /** The ready messages in each queue that has any, those that the framework declared by itself included. */
  async ready() {
    const counts: Record<string, number> = {};
    for (const { name } of await rabbit.api(`queues/${this.vhost}?columns=name`)) {
      // A delay queue may expire at any time. Asking for it then closes the channel, and `until` tries again.
      const channel = await this.host.newChannel();
      const { messageCount } = await channel.checkQueue(name);
      await channel.close();
      if (messageCount > 0) counts[name] = messageCount;
    }
    return counts;
  }

  /** The queues that hold a message, ready or unacknowledged. */
  async occupied() {
    const listing = await node.rabbitmqctl('list_queues', '-s', '-p', this.vhost, 'name', 'messages');
    return [...listing.matchAll(/^(\S+)\s+[1-9]\d*\s*$/gm)].map(([, name]) => name);
  }

  /** Waits for a check to hold. A failure carries what the worker printed. */
  async until(check: () => Promise<void> | void) {
    try {
      await eventually(check, 30_000);
    } catch (error) {
      throw new Error(`${String(error)}\nThe worker printed:\n${this.worker?.output()}`, { cause: error });
    }
  }

  /** Runs the built command line on the queue `failed`. */
  cli(...flags: string[]) {
    return this.cliEndingWith(0, flags);
  }

  async cliEndingWith(code: number, flags: string[]) {
    const ended = await runCli(['-uri', rabbit.uri + this.vhost, '-queue', 'failed', ...flags]);
    assert.equal(ended.code, code, ended.stderr);
    return ended;
  }

  /** The cause and origin that are shown for the failed message. */
  async summary(): Promise<string> {
    const { cwd, stdout } = await this.cli('-format', 'message');
    return JSON.parse(readFileSync(join(cwd, stdout.trim()), 'utf8')).summary;
  }

  async close() {
    await this.worker?.kill();
    await this.host.close();
    await rabbit.api(`vhosts/${this.vhost}`, 'DELETE');
  }
}
