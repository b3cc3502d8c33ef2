import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import autocannon from 'autocannon';
import { answersTo, usersOf } from '../policy.mjs';
import { PERMISSION, workload } from './protections.mjs';

const CONNECTIONS = 32;
/** V8 goes on optimizing for about this many requests. */
const WARM_UP_REQUESTS = 15_000;
const WARM_UP_SECONDS = 20;
const BODY = JSON.stringify({ title: 'Hello', text: 'A short post.' });

const everyone = usersOf(workload);
const answers = answersTo({ ...workload, checks: everyone.map((user) => [user, PERMISSION]) });
const holders = everyone.filter((_, index) => answers[index]).slice(0, CONNECTIONS);
const outsider = everyone[answers.indexOf(false)];

/** Starts the app on loopback, signs in one user for each connection, and checks that the protection works. */
export async function startServer(adapter, signIn, protection) {
  const child = fork(new URL('app.mjs', import.meta.url), [adapter, signIn, protection]);
  const ended = new AbortController();
  child.on('exit', () => ended.abort(new Error(`The ${protection} app has ended.`)));
  const reply = async () => (await once(child, 'message', { signal: ended.signal }))[0];
  const origin = await reply();
  const url = `${origin}/posts`;

  const browsers = await Promise.all(holders.map((user) => headersOf(origin, user)));
  if (protection !== 'bare') {
    const statusOf = async (headers) => (await fetch(url, { method: 'POST', headers, body: BODY })).status;
    assert.equal(await statusOf(browsers[0]), 201);
    assert.equal(await statusOf(await headersOf(origin, outsider)), 403);
    assert([400, 403].includes(await statusOf({ ...browsers[0], 'x-csrf-token': browsers[1]['x-csrf-token'] })));
  }

  async function cpuMicroseconds() {
    child.send('cpu');
    const { user, system } = await reply();
    return user + system;
  }

  return {
    stop: () => child.disconnect(),
    async warmUp(method) {
      for (let sent = 0, ms = 0; sent < WARM_UP_REQUESTS && ms < WARM_UP_SECONDS * 1000; ms += 500) {
        sent += (await sendRequests(url, method, browsers, 500)).responses;
      }
    },
    async load(method, ms) {
      const before = await cpuMicroseconds();
      const { responses, perSecond } = await sendRequests(url, method, browsers, ms);
      return { perSecond, cpu: ((await cpuMicroseconds()) - before) / responses };
    },
  };
}

async function headersOf(origin, user) {
  const response = await fetch(`${origin}/login`, { headers: { 'x-user': user } });
  assert.equal(response.status, 200);
  const cookies = response.headers.getSetCookie().map((line) => line.split(';')[0]);
  return {
    origin,
    'sec-fetch-site': 'same-origin',
    'content-type': 'application/json',
    'x-user': user,
    'x-csrf-token': (await response.json()).token,
    ...(cookies.length > 0 && { cookie: cookies.join('; ') }),
  };
}

async function sendRequests(url, method, browsers, ms) {
  let connected = 0;
  const run = autocannon({
    url,
    method,
    body: method === 'POST' ? BODY : undefined,
    connections: CONNECTIONS,
    duration: ms / 1000,
    // It notices that the time is up only when it takes a sample.
    sampleInt: 20,
    // Its histograms take longer to merge than a round takes to run.
    skipAggregateResult: true,
    setupClient: (client) => client.setHeaders(browsers[connected++ % CONNECTIONS]),
  });
  let [responses, first, last] = [0, 0, 0];
  run.on('response', () => {
    last = performance.now();
    if (responses++ === 0) first = last;
  });
  const { errors, non2xx } = await run;
  assert.deepEqual({ errors, non2xx }, { errors: 0, non2xx: 0 });
  return { responses, perSecond: ((responses - 1) * 1000) / (last - first) };
}
