import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';
import autocannon from 'autocannon';
import { answersTo, usersOf } from '../policy.mjs';
import { PERMISSION, workload } from './protections.mjs';

const CONNECTIONS = 32;
const AN_HOUR = 3600;
const BODY = JSON.stringify({ title: 'Hello', text: 'A short post.' });

const everyone = usersOf(workload);
const answers = answersTo({ ...workload, checks: everyone.map((user) => [user, PERMISSION]) });
const holders = everyone.filter((_, index) => answers[index]).slice(0, CONNECTIONS);
const outsider = everyone[answers.indexOf(false)];

/** Starts the app on loopback, signs in one user for each connection, and checks that the protection works. */
export async function startServer(adapter, signIn, protection, method) {
  const child = fork(new URL('app.mjs', import.meta.url), [adapter, signIn, protection]);
  const ended = new AbortController();
  child.on('exit', () => ended.abort(new Error(`The ${protection} app has ended.`)));
  const reply = async () => (await once(child, 'message', { signal: ended.signal }))[0];
  const origin = await reply();
  const url = `${origin}/posts`;

  const browsers = await Promise.all(holders.map((user) => headersOf(origin, user)));
  if (!['bare', 'idle'].includes(protection)) {
    const statusOf = async (headers) => (await fetch(url, { method: 'POST', headers, body: BODY })).status;
    assert.equal(await statusOf(browsers[0]), 201);
    assert.equal(await statusOf(await headersOf(origin, outsider)), 403);
    assert([400, 403].includes(await statusOf({ ...browsers[0], 'x-csrf-token': browsers[1]['x-csrf-token'] })));
  }

  let load;
  async function reading() {
    child.send('cpu');
    const { user, system } = await reply();
    return { cpu: user + system, responses: load.responses, ms: performance.now() };
  }

  // A stopped process would not notice that this one has gone.
  const kill = () => child.kill('SIGKILL');
  process.once('exit', kill);

  return {
    /** Lets the app work for about `ms`. Between turns it is stopped, with its connections open and requests waiting. */
    async turn(ms) {
      child.kill('SIGCONT');
      load ??= startLoad(url, method, browsers);
      const before = await reading();
      await setTimeout(ms);
      const after = await reading();
      child.kill('SIGSTOP');
      return { cpu: after.cpu - before.cpu, responses: after.responses - before.responses, ms: after.ms - before.ms };
    },
    async stop() {
      await load.stop();
      process.off('exit', kill);
      kill();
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

/** Keeps one request in flight on each connection, until it is stopped. */
function startLoad(url, method, browsers) {
  let connected = 0;
  const run = autocannon({
    url,
    method,
    body: method === 'POST' ? BODY : undefined,
    connections: CONNECTIONS,
    duration: AN_HOUR,
    timeout: AN_HOUR,
    skipAggregateResult: true,
    setupClient: (client) => client.setHeaders(browsers[connected++ % CONNECTIONS]),
  });
  const load = {
    responses: 0,
    async stop() {
      run.stop();
      const { errors, non2xx } = await run;
      assert.deepEqual({ errors, non2xx }, { errors: 0, non2xx: 0 });
    },
  };
  run.on('response', () => load.responses++);
  return load;
}
