/** Below this, refreshing ahead would do little but load the store. */
const MIN_PERIOD_MS = 25;

/** Runs rounds of background work, one at a time, from when it is woken until a round finds nothing to do. */
export class Refresher {
  private timer: NodeJS.Timeout | undefined;
  private busy = false;
  private stopped: boolean;

  constructor(
    private readonly periodMs: number,
    /** Resolves to whether another round is needed. */
    private readonly round: () => Promise<boolean>,
  ) {
    this.stopped = periodMs < MIN_PERIOD_MS;
  }

  get running(): boolean {
    return this.timer !== undefined;
  }

  wake(): void {
    if (!this.stopped) this.timer ??= setInterval(() => void this.tick(), this.periodMs).unref();
  }

  stop(): void {
    this.stopped = true;
    this.sleep();
  }

  private sleep(): void {
    clearInterval(this.timer);
    this.timer = undefined;
  }

  private async tick(): Promise<void> {
    if (this.busy) return;
    this.busy = true;
    if (!(await this.round())) this.sleep();
    this.busy = false;
  }
}
