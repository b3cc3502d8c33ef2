import type { Method } from '../../support/intercept.js';
import type { AppListener } from '../sql/connector.interface.js';

type Callback = (error: Error | null, ...results: unknown[]) => void;

/** Both drivers take a statement as text, or as an object that has it. */
export function textOf([statement]: unknown[]): string {
  const { text, sql } = Object(statement) as { text?: unknown; sql?: unknown };
  const found = text ?? sql ?? statement;
  return typeof found === 'string' ? found : '';
}

/** Relays a call that ends in a callback, or one whose answer goes to a stream or to nobody. */
export function relayCall(listener: AppListener, next: Method, args: unknown[]): unknown {
  const position = args.findLastIndex((argument) => typeof argument === 'function');
  const callback = args[position] as Callback | undefined;
  let returned: unknown;
  const send = (): Promise<unknown[]> =>
    new Promise((resolve, reject) => {
      const done: Callback = (error, ...results) => (error ? reject(error) : resolve(results));
      returned = next(...(callback ? args.with(position, done) : args));
      if (!callback) resolve([]);
    });
  listener.relay(textOf(args), send).then(
    // Outside the promise, so that what the callback throws is not swallowed.
    (results) => callback && process.nextTick(callback, null, ...(results as unknown[])),
    (error: unknown) => callback && process.nextTick(callback, error),
  );
  return returned;
}
