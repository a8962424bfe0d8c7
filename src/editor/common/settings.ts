import * as vscode from 'vscode';
import { prefix } from './ids';

type NumberSetting =
  | 'peekCount'
  | 'inspectCount'
  | 'holdLimit'
  | 'refreshSeconds'
  | 'watchMinutes'
  | 'followReplaySeconds'
  | 'memoryBudgetMiB'
  | 'maxDecodedBodyMiB'
  | 'history.maxAgeDays'
  | 'history.maxSizeMiB';

/** A value below the manifest's minimum, or not a number, gives the default. */
export function setting(name: NumberSetting): number {
  const configuration = vscode.workspace.getConfiguration(prefix);
  const value = configuration.get(name);
  const least = name.endsWith('Seconds') ? 0 : 1;
  const usable = typeof value === 'number' && value >= least;
  return (
    (usable ? Math.floor(value) : Number(configuration.inspect(name)?.defaultValue)) *
    (name.endsWith('MiB') ? 2 ** 20 : 1)
  );
}
