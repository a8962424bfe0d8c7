import * as vscode from 'vscode';
import { formatNumber } from '../../base/wording';
import type { Context } from '../../pipeline/outcome';
import { escapeLabel } from './text';

const quietMs = 300;
const waitingText = 'waiting for another action on this queue';

/**
 * Runs work with a cancellable notification, which appears only if the work is not over at once.
 * @param whilePaused A link that is shown during a pause.
 */
export async function withProgress<T>(
  title: string,
  work: (context: Required<Context>) => Promise<T>,
  whilePaused = '',
): Promise<T> {
  const abort = new AbortController();
  let report: vscode.Progress<{ message?: string; increment?: number }> | undefined;
  let isWaiting = false;
  let [percent, reportedAt] = [0, 0];
  const result = work({
    signal: abort.signal,
    onProgress({ read, total, waiting, pause }) {
      isWaiting = waiting === true;
      if (!report || Date.now() - reportedAt < 100) return;
      reportedAt = Date.now();
      if (waiting) return report.report({ message: waitingText });
      const now = Math.max(percent, (100 * read) / Math.max(total, read, 1));
      report.report({
        message: `${formatNumber(read)} of ${formatNumber(total)}${pause ? `, ${pause}. ${whilePaused}` : ''}`,
        increment: now - percent,
      });
      percent = now;
    },
  });
  const timer = setTimeout(() => {
    const options = {
      location: vscode.ProgressLocation.Notification,
      title: escapeLabel(title),
      cancellable: true,
    };
    void vscode.window.withProgress(options, async (progress, token) => {
      report = progress;
      if (isWaiting) progress.report({ message: waitingText });
      token.onCancellationRequested(() => abort.abort());
      // The caller gets the failure. This only keeps the notification open until then.
      await result.catch(() => undefined);
    });
  }, quietMs);
  try {
    return await result;
  } catch (error) {
    throw abort.signal.aborted ? new vscode.CancellationError() : error;
  } finally {
    clearTimeout(timer);
  }
}
