import { jest } from '@jest/globals';
import { performance } from 'node:perf_hooks';
import { SteadyCache } from './steady-cache.js';

afterEach(() => jest.restoreAllMocks());

it('holds 10,000 cookies, and starts afresh at most once a minute', () => {
  const clock = jest.spyOn(performance, 'now').mockReturnValue(0);
  const cookies = new SteadyCache<number>();
  const fill = (prefix: string) => {
    for (let i = 0; i <= 10_000; i++) cookies.offer(`${prefix}${i}`, () => i);
  };
  const known = (...values: string[]) => values.map((value) => cookies.get(value));

  fill('a');
  expect(known('a0', 'a9999', 'a10000')).toEqual([0, 9999, undefined]);
  clock.mockReturnValue(60_000);
  fill('b');
  expect(known('a0', 'b0', 'b9999', 'b10000')).toEqual([undefined, 0, 9999, undefined]);
});
