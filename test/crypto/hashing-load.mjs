// Measures how 20 simultaneous logins at cost 13 affect the rest of a process, with the queue and without it.
// Run: node --import tsx test/crypto/hashing-load.mjs
import { readFile } from 'node:fs/promises';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout } from 'node:timers/promises';
import { verify } from '@node-rs/bcrypt';
import { SecurityService } from 'nest-security-suite';

const security = new SecurityService();
const hash = await security.generatePasswordHash('secret');

async function measure(login) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  const start = performance.now();
  let total = 0;
  let slowestRead = 0;
  const logins = Promise.all(Array.from({ length: 20 }, login)).finally(() => (total = performance.now() - start));
  while (total === 0) {
    await setTimeout(10);
    const before = performance.now();
    await readFile(new URL(import.meta.url));
    slowestRead = Math.max(slowestRead, performance.now() - before);
  }
  await logins;
  delay.disable();
  const round = (ms) => Number(ms.toFixed(1));
  return {
    'all logins, ms': round(total),
    'loop delay p99, ms': round(delay.percentile(99) / 1e6),
    'loop delay max, ms': round(delay.max / 1e6),
    'slowest file read, ms': round(slowestRead),
  };
}

console.table({
  SecurityService: await measure(() => security.validatePassword('secret', hash)),
  'bcrypt alone': await measure(() => verify('secret', hash)),
});
