import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, type AddressInfo } from 'node:net';
import { delimiter, join } from 'node:path';
import { Server, type Connection } from 'ssh2';
import { scratchFolder } from '../../scripts/support/places';
import { findProgram } from '../../scripts/support/processes';

export const sshPassword = 'jump 0n it';

/** An SSH server for the system's own `ssh`. Behind it, and only there, `broker.test` is this machine. */
export class Bastion {
  logins = 0;
  readonly sessions = new Set<Connection>();
  private readonly folder = scratchFolder('ssh');
  /** Its host `bastion` leads here, and knows no host key at first. */
  readonly config = join(this.folder, 'config');
  private readonly server: Server;
  private readonly pathBefore = process.env.PATH!;

  private constructor() {
    const key = join(this.folder, 'host-key');
    execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', key]);
    this.server = new Server({ hostKeys: [readFileSync(key)] }, (client) => {
      client.on('error', () => undefined).on('close', () => this.sessions.delete(client));
      client.on('authentication', (attempt) =>
        attempt.method === 'password' && attempt.password === sshPassword
          ? attempt.accept()
          : attempt.reject(['password']),
      );
      client.on('ready', () => {
        this.logins++;
        this.sessions.add(client);
      });
      client.on('tcpip', (accept, reject, { destIP, destPort }) => {
        if (destIP !== 'broker.test' && destIP !== 'other.test') return reject();
        const target = connect({ host: '127.0.0.1', port: destPort, noDelay: true }).once('error', reject);
        target.once('connect', () => {
          const stream = accept().on('close', () => target.destroy());
          target.off('error', reject).on('error', () => stream.close());
          client.once('close', () => target.destroy()).setMaxListeners(0);
          stream.pipe(target).pipe(stream);
        });
      });
    });
  }

  /** Until `close`, `ssh` is the system's with this server's config, so that the user's own is left alone. */
  static async start() {
    const bastion = new Bastion();
    const { folder, config, server } = bastion;
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const lines = [
      'Host *',
      'HostName 127.0.0.1',
      `Port ${(server.address() as AddressInfo).port}`,
      `UserKnownHostsFile ${join(folder, 'known_hosts')}`,
      'PreferredAuthentications password',
    ];
    writeFileSync(config, lines.join('\n'));
    bastion.addProgram('ssh', `echo $$ > ${folder}/pid; exec ${findProgram('ssh')} -F ${config} "$@"`);
    process.env.PATH = folder + delimiter + bastion.pathBefore;
    return bastion;
  }

  addProgram(name: string, script: string) {
    writeFileSync(join(this.folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
  }

  /** That of the latest `ssh`. */
  get pid() {
    return Number(readFileSync(join(this.folder, 'pid'), 'utf8'));
  }

  close() {
    process.env.PATH = this.pathBefore;
    for (const session of this.sessions) session.end();
    this.server.close();
  }
}
