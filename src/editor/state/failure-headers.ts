import * as v from 'valibot';
import * as vscode from 'vscode';
import { Problem } from '../../base/problem';
import { check } from '../../files/input/validate';
import { customSource, failureHeadersSchema } from '../../message/failure/custom';
import { setCustomSources } from '../../message/failure/diagnose';
import { prefix } from '../common/ids';
import type { Notifier } from '../common/notifier';

const name = 'failureHeaders';

/** Keeps diagnosis in step with the setting that describes other frameworks. */
export function followFailureHeaders(notifier: Notifier): vscode.Disposable {
  const apply = (): void => {
    const result = check(
      v.array(failureHeadersSchema),
      vscode.workspace.getConfiguration(prefix).get(name) ?? [],
    );
    setCustomSources('problem' in result ? [] : result.output.map(customSource));
    if ('problem' in result)
      notifier.problem(
        new Problem(`The setting ${prefix}.${name} is wrong, and is not used. ${result.problem}`),
      );
  };
  apply();
  return vscode.workspace.onDidChangeConfiguration(
    (event) => event.affectsConfiguration(`${prefix}.${name}`) && apply(),
  );
}
