// What 20 simultaneous logins at cost 13 do to the rest of a process, with the queue and without it.
import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { verify } from '@node-rs/bcrypt';
import { interleave, median, milliseconds, printTable, printTarget, spread } from '../measure.mjs';
import { SecurityService } from '../suite.mjs';

const security = new SecurityService();
const hash = await security.generatePasswordHash('secret', 13);

async function duringLogins(login) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  let isDone = false;
  let slowestRead = 0;
  const logInAll = async () => assert((await Promise.all(Array.from({ length: 20 }, login))).every(Boolean));
  const logins = milliseconds(logInAll).finally(() => (isDone = true));
  while (!isDone) {
    await setTimeout(10);
    slowestRead = Math.max(slowestRead, await milliseconds(() => readFile(new URL(import.meta.url))));
  }
  delay.disable();
  return { total: await logins, delay: delay.max / 1e6, slowestRead };
}

const samples = await interleave(
  {
    SecurityService: () => duringLogins(() => security.validatePassword('secret', hash)),
    'bcrypt without the queue': () => duringLogins(() => verify('secret', hash)),
  },
  3,
);
const column = (name, key) => samples[name].map((sample) => sample[key]);
printTable([
  ['ms', 'all logins', 'longest event-loop delay', 'slowest file read'],
  ...Object.keys(samples).map((name) => [
    name,
    ...['total', 'delay', 'slowestRead'].map((key) => spread(column(name, key))),
  ]),
]);
printTarget('longest event-loop delay, ms', median(column('SecurityService', 'delay')), { atMost: 20 });
// A read that had to wait for a hash would take several hundred.
printTarget('slowest file read, ms', median(column('SecurityService', 'slowestRead')), { atMost: 100 });
