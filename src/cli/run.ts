import { writeFile } from 'node:fs/promises';
import { execute } from '../actions/execute';
import { confirmedProgress, expectsSuccess, type Plan } from '../actions/plan';
import { plan } from '../actions/planner';
import { outcomeReport, planReport } from '../actions/report';
import { describeResult } from '../actions/result-wording';
import { hasWorked, type Followed } from '../actions/verify';
import { HistoryStore } from '../files/history/store';
import { inFile } from '../files/input/text';
import { stateFolder } from '../files/state-folder';
import { isComplete, type Outcome, type Progress } from '../pipeline/outcome';
import type { Options } from './options';
import { showOutcome, showPlan, showSource } from './render';
import { requestFrom } from './request';
import type { Terminal } from './terminal';

async function writeReport(
  path: string | undefined,
  planned: Plan,
  outcome?: Outcome,
  followed?: Followed,
): Promise<void> {
  if (path === undefined) return;
  const report = {
    plan: planReport(planned),
    outcome: outcome && outcomeReport(outcome),
    result: followed && { ...followed.result, doubt: followed.doubt },
  };
  await writeFile(path, `${JSON.stringify(report, null, 2)}\n`).catch((error: unknown) => {
    throw inFile(path, error);
  });
}

/** Plans what the flags ask for, and runs it unless it is a dry run. Resolves to whether all was, or would be, done. */
export async function run(options: Options, terminal: Terminal, signal: AbortSignal): Promise<boolean> {
  const { report, 'dry-run': dryRun = false } = options.flags;
  const context = {
    // Copies of messages at risk stay out of the output folder, which scripts expect to hold one dump.
    store: new HistoryStore(stateFolder()),
    signal,
    onProgress: (progress: Progress) => terminal.progress(progress),
  };
  let sourceShown = false;
  const showSourceOnce = (draft: Plan): void => {
    if (!sourceShown) showSource(draft, terminal);
    sourceShown = true;
  };
  const planned = await plan(await requestFrom(options, terminal), {
    ...context,
    keepsHistory: false,
    sample: dryRun ? 'read' : undefined,
    beforeReading: showSourceOnce,
  });
  if (signal.aborted) {
    // A dry run may have read messages, and what that cost must not go untold.
    terminal.warn(...planned.warnings);
    signal.throwIfAborted();
  }
  showSourceOnce(planned);
  showPlan(planned, dryRun, terminal);
  // Written now too, so that a report that cannot be written stops the run before it changes anything.
  await writeReport(report, planned);
  if (dryRun) return expectsSuccess(planned);

  const outcome = await execute(planned, {
    ...context,
    onProgress: (progress) => terminal.progress(confirmedProgress(planned, progress)),
  });
  showOutcome(planned, outcome, terminal);
  await writeReport(report, planned, outcome);
  const followed = await outcome.follow?.({ signal });
  if (!followed) return isComplete(outcome);
  terminal.say(...describeResult(followed.result), ...(followed.doubt ? [followed.doubt] : []));
  terminal.warn(...followed.notices);
  await writeReport(report, planned, outcome, followed);
  return isComplete(outcome) && hasWorked(followed);
}
