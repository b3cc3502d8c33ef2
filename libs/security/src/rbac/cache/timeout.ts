const STEPS = 4;

/**
 * Rejects if the promise takes too long. The time is counted in steps, so that a blocked event loop, which kept the
 * answer from being heard, uses up one step and not all of it.
 */
export function withTimeout<T>(promise: Promise<T>, ms: number): Promise<T> {
  let timer: NodeJS.Timeout;
  let steps = 0;
  const timeout = new Promise<never>((_resolve, reject) => {
    timer = setInterval(
      () => {
        if (++steps === STEPS) reject(new Error(`There was no answer within ${ms} ms (rbac.timeoutMs).`));
      },
      Math.ceil(ms / STEPS),
    );
  });
  return Promise.race([promise, timeout]).finally(() => clearInterval(timer));
}
