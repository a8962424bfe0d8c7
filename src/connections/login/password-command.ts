import { quoteOutput } from '../../base/log';
import { Problem } from '../../base/problem';
import { formatDuration, oneLine } from '../../base/wording';
import { Program } from '../program';
import type { Issued } from './cache';
import { readIssued } from './issued';

/** What it writes to standard output is the secret, and appears in no error. */
export async function runPasswordCommand(
  command: string[],
  folder?: string,
  limitMs = 60_000,
): Promise<Issued> {
  const problem = (text: string): Problem =>
    new Problem(`The password command "${oneLine(command[0] ?? '')}" ${text}`, { remedy: 'login' });
  const program = new Program(command, { folder });
  const limit = AbortSignal.timeout(limitMs);
  const stop = (): void => program.stop();
  limit.addEventListener('abort', stop);
  await program.ended;
  limit.removeEventListener('abort', stop);
  // A script's trace, or an echo of its output, would put the secret on the screen.
  const untraced = program.errorOutput.replace(/^\++ .*/gm, '');
  const said = quoteOutput(
    (program.output.match(/\S{4,}/g) ?? []).reduce((text, word) => text.replaceAll(word, '…'), untraced),
  );
  if (limit.aborted)
    throw problem(
      `did not end within ${formatDuration(limitMs)}. It cannot ask questions here, so sign in with it in a terminal first.${said}`,
    );
  if (!program.succeeded) throw problem(`${program.ending ?? ''}.${said}`);
  const output = program.output.replace(/^\uFEFF|[\r\n]+$/g, '');
  const issued = readIssued(output);
  if (issued) return issued;
  if (output === '') throw problem(`printed nothing. It must print the password or the token.${said}`);
  if (/[\r\n\0]/.test(output))
    throw problem(
      'printed several lines. It must print only the password or the token, or JSON with "access_token" or "password".',
    );
  return { password: output };
}
