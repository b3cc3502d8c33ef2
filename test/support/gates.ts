/** Holds requests at named points in the app, so that a test decides what overtakes them. */
export class Gates {
  readonly #gates = new Map<string, { arrive(): void; opened: Promise<void> }>();

  /** Closes a gate for the next request that comes to it. */
  close(name: string) {
    let open!: () => void;
    let arrive!: () => void;
    const opened = new Promise<void>((resolve) => (open = resolve));
    const reached = new Promise<void>((resolve) => (arrive = resolve));
    this.#gates.set(name, { arrive, opened });
    const gates = this.#gates;
    return {
      open,
      /** Resolves once the request waits here, or has ended without coming. */
      async holds(request: PromiseLike<unknown>) {
        await Promise.race([reached, request]);
        gates.delete(name);
      },
    };
  }

  async pass(name: string) {
    const gate = this.#gates.get(name);
    this.#gates.delete(name);
    gate?.arrive();
    await gate?.opened;
  }
}
