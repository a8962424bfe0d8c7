import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

export interface SshQuestion {
  /** A notice, such as to touch a security key, takes no answer. */
  kind: 'secret' | 'confirm' | 'notice';
  text: string;
}

/** Resolves to undefined if the user cancels. The signal tells that ssh no longer waits. */
export type AskUser = (question: SshQuestion, signal: AbortSignal) => Promise<string | undefined>;

const isWindows = process.platform === 'win32';

const relay = `const socket = require('node:net').connect(process.env.QUEUE_INSPECTOR_ASKPASS);
socket.write(encodeURIComponent(process.env.SSH_ASKPASS_PROMPT + ' ' + process.argv.slice(2).join(' ')) + '\\n');
process.exitCode = 1;
socket.on('data', () => (process.exitCode = 0)).pipe(process.stdout);
`;

const launcher = isWindows
  ? '@set ELECTRON_RUN_AS_NODE=1\r\n@"%QUEUE_INSPECTOR_NODE%" "%~dp0relay.cjs" %*\r\n'
  : '#!/bin/sh\nELECTRON_RUN_AS_NODE=1 exec "$QUEUE_INSPECTOR_NODE" "${0%/*}/relay.cjs" "$@"\n';

function readQuestion(line: string): SshQuestion {
  const [, hint, text = ''] = /^(\S*) (.*)$/s.exec(decodeURIComponent(line)) ?? [];
  const isYesOrNo = hint === 'confirm' || /\(yes\/no[^)]*\)\??\s*$/.test(text);
  return { kind: hint === 'none' ? 'notice' : isYesOrNo ? 'confirm' : 'secret', text: text.trim() };
}

/** Brings the questions of ssh to the user. Its files are in a folder that only this user can open. */
export class Askpass {
  readonly environment: NodeJS.ProcessEnv;
  private readonly folder = mkdtempSync(join(tmpdir(), 'queue-inspector-'));
  private readonly server: Server;

  constructor(private readonly ask: AskUser) {
    const program = join(this.folder, isWindows ? 'askpass.cmd' : 'askpass');
    const address = isWindows
      ? `\\\\.\\pipe\\queue-inspector-${randomBytes(16).toString('hex')}`
      : join(this.folder, 's');
    writeFileSync(program, launcher, { mode: 0o700 });
    writeFileSync(join(this.folder, 'relay.cjs'), relay);
    this.server = createServer((socket) => void this.answer(socket).catch(() => socket.destroy()))
      .listen(address)
      .unref();
    this.environment = {
      SSH_ASKPASS: program,
      SSH_ASKPASS_REQUIRE: 'force',
      QUEUE_INSPECTOR_ASKPASS: address,
      QUEUE_INSPECTOR_NODE: process.execPath,
    };
  }

  close(): void {
    this.server.close();
    rmSync(this.folder, { recursive: true, force: true });
  }

  private async answer(socket: Socket): Promise<void> {
    const gone = new AbortController();
    socket.on('error', () => undefined).on('close', () => gone.abort());
    const [line] = (await once(createInterface(socket), 'line', { signal: gone.signal })) as [string];
    const answer = await this.ask(readQuestion(line), gone.signal);
    socket.end(answer === undefined ? '' : `${answer}\n`);
  }
}
