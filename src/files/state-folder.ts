import { homedir } from 'node:os';
import { join } from 'node:path';

/** Where the editor and the command line of one user keep what a later run of either must know. */
export function stateFolder(): string {
  const base = process.env.XDG_STATE_HOME ?? process.env.LOCALAPPDATA ?? join(homedir(), '.local', 'state');
  return join(base, 'queue-inspector');
}
