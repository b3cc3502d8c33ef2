// For code that runs on every request. An `async` function costs a promise even when all that it needs is at hand.
import type { Awaitable } from './untyped.js';

// Not `instanceof`: a promise from another realm or library must never pass for an answer.
export const isPending = <T>(value: Awaitable<T>): value is Promise<T> =>
  typeof (value as Partial<Promise<T>> | undefined)?.then === 'function';

/** Like `then`, but it goes on at once with a value that is already there. */
export function andThen<T, R>(value: Awaitable<T>, next: (value: T) => Awaitable<R>): Awaitable<R> {
  return isPending(value) ? Promise.resolve(value).then(next) : next(value);
}

/** The first truthy answer. An item is asked only once the one before it has answered. */
export function firstAnswer<T, R>(
  items: readonly T[],
  ask: (item: T) => Awaitable<R | false | undefined>,
  from: number = 0,
): Awaitable<R | undefined> {
  for (let index = from; index < items.length; index++) {
    const answer = ask(items[index]!);
    if (isPending(answer)) return andThen(answer, (settled) => settled || firstAnswer(items, ask, index + 1));
    if (answer) return answer;
  }
  return undefined;
}
