/** One click makes several requests, and each would otherwise run a command or ask a question anew. */
const failureKeptMs = 2000;

/** Work that many callers wait for together. Its failure is given to those that come just after it, too. */
export class SharedAttempt<T> {
  private current: Promise<T> | undefined;

  constructor(private readonly work: () => Promise<T>) {}

  /** The signal ends this caller's wait, and not the work. */
  join(signal?: AbortSignal): Promise<T> {
    const forget = (): void => (this.current = undefined);
    if (!this.current) {
      this.current = this.work();
      this.current.then(forget, () => setTimeout(forget, failureKeptMs).unref());
    }
    const { current } = this;
    return new Promise((resolve, reject) => {
      const abort = (): void => reject(signal?.reason as Error);
      if (signal?.aborted) abort();
      signal?.addEventListener('abort', abort);
      void current.then(resolve, reject).finally(() => signal?.removeEventListener('abort', abort));
    });
  }
}
