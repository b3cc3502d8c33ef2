import fc from 'fast-check';
import { andThen, firstAnswer } from './awaitable.js';

const deliveries = {
  atOnce: (value: unknown) => value,
  promise: (value: unknown) => Promise.resolve(value),
  // Its `then` returns nothing, as that of some query builders does.
  thenable: (value: unknown) => ({ then: (resolve: (value: unknown) => void) => void setImmediate(resolve, value) }),
};

describe('firstAnswer', () => {
  it('stops at the first truthy answer, and makes a promise only if it had to wait', async () => {
    const item = fc.record({
      answer: fc.constantFrom(false, undefined, 'a', 'b'),
      deliver: fc.constantFrom(...Object.values(deliveries)),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(item), async (items) => {
        const asked: unknown[] = [];
        const result = firstAnswer(items, (one) => (asked.push(one), one.deliver(one.answer)));
        const first = items.findIndex(({ answer }) => answer);
        const needed = first < 0 ? items : items.slice(0, first + 1);
        expect(await result).toBe(items[first]?.answer);
        expect(asked).toEqual(needed);
        expect(result instanceof Promise).toBe(needed.some(({ deliver }) => deliver !== deliveries.atOnce));
      }),
    );
  });

  it('asks no further after a failure', async () => {
    const asked: number[] = [];
    const result = firstAnswer([1, 2], (item) => (asked.push(item), Promise.reject(new Error('broken'))));
    await expect(result).rejects.toThrow('broken');
    expect(asked).toEqual([1]);
  });
});

it.each(Object.entries(deliveries))('andThen passes on a false that comes as: %s', async (_, deliver) => {
  expect(await andThen(deliver(false), (value) => [value])).toEqual([false]);
});
