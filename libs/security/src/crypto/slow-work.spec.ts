import { setImmediate } from 'node:timers/promises';
import { SecurityService } from './security.service.js';
import { runSlowWork, slowWorkLimit, WorkQueue } from './slow-work.js';

describe('WorkQueue', () => {
  it('runs tasks in order, no more at a time than its limit, and goes on after failures', async () => {
    const queue = new WorkQueue(2);
    const started: number[] = [];
    let running = 0;
    let most = 0;
    const task = async (id: number) => {
      started.push(id);
      most = Math.max(most, ++running);
      await setImmediate();
      running--;
      if (id < 2) throw new Error('failed');
    };
    const results = await Promise.allSettled([0, 1, 2, 3, 4].map((id) => queue.run(() => task(id))));
    await Promise.all([5, 6, 7].map((id) => queue.run(() => task(id))));
    expect(results.map(({ status }) => status === 'fulfilled')).toEqual([false, false, true, true, true]);
    expect(started).toEqual([0, 1, 2, 3, 4, 5, 6, 7]);
    expect(most).toBe(2);
  });
});

it.each([
  [undefined, 16, 3],
  [undefined, 2, 2],
  ['32', 16, 16],
  ['2', 16, 1],
  ['1', 16, 1],
  ['', 16, 1],
])('with UV_THREADPOOL_SIZE %p and %d cores allows %d hashes at a time', (setting, cores, limit) => {
  expect(slowWorkLimit(setting, cores)).toBe(limit);
});

it('makes every slow call wait for a place, that for an unknown user too', async () => {
  const bcrypt = new SecurityService({ passwordHashCost: 4, derivationIterations: 1 });
  const argon2 = new SecurityService({ passwordAlgorithm: 'argon2id' });
  const calls = () => [
    ...[bcrypt, argon2].flatMap((s) => [s.generatePasswordHash('secret'), s.validatePassword('secret', null)]),
    bcrypt.pbkdf2('sha256', 'secret', 'salt', 1),
    bcrypt.encryptByPassword('data', 'secret'),
  ];
  await Promise.all(calls());

  let release!: () => void;
  const held = new Promise<void>((resolve) => (release = resolve));
  const holders = Array.from({ length: 1024 }, () => runSlowWork(() => held));
  let settled = 0;
  const waiting = calls().map((call) => call.then(() => settled++));
  // The same work outside the queue: the pool is free, and the calls would have had their time.
  const { hash } = await import('@node-rs/argon2');
  await hash('secret', { memoryCost: 65536, timeCost: 8 });
  const settledWhileHeld = settled;
  release();
  await Promise.all([...holders, ...waiting]);
  expect([settledWhileHeld, settled]).toEqual([0, 6]);
});
