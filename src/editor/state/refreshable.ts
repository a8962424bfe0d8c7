/**
 * A cached value that can be loaded again. The old one is shown until the new one has arrived, because while a
 * tree waits for its children, VS Code calls the commands of its menus without their argument.
 */
export class Refreshable<T> {
  latest: Promise<T>;
  shown: Promise<T>;
  isLoading = false;

  constructor(
    private readonly ask: () => Promise<T>,
    private readonly onRenewed: () => void,
  ) {
    this.shown = this.latest = ask();
  }

  /** Never rejects: a failure is cached like a value, and reaches whoever awaits `shown` or `latest`. */
  async renew(): Promise<void> {
    const asked = (this.latest = this.ask());
    this.isLoading = true;
    await asked.catch(() => undefined);
    if (asked !== this.latest) return;
    this.isLoading = false;
    this.shown = asked;
    this.onRenewed();
  }
}
