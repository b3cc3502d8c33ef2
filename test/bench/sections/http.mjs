// The same Nest app without protection, with ours and with the peers', under load on loopback.
import { startServer } from '../http/server.mjs';
import { interleave, median, printTable, printTarget, ratios, spread } from '../measure.mjs';

/** Two processes of the same code can differ by a few percent for life, so every app is started several times. */
const LAUNCHES = Number(process.env.BENCH_LAUNCHES ?? 5);
/** A shared machine changes its speed from one second to the next. Short turns give all apps the same machine. */
const TURN_MS = 50;
const ROUNDS = 50;
/** V8 goes on optimizing for about this many requests. */
const WARM_UP_REQUESTS = 25_000;

const CASES = {
  'POST, bare': ['bare', 'POST'],
  'POST, idle guard': ['idle', 'POST'],
  'POST, ours': ['ours', 'POST'],
  'POST, csrf-csrf and CASL': ['casl', 'POST'],
  'POST, csrf-csrf and casbin': ['casbin', 'POST'],
  'GET, bare': ['bare', 'GET'],
  'GET, idle guard': ['idle', 'GET'],
  'GET, ours': ['ours', 'GET'],
};

/** Gives each case's throughput, and its server's CPU time for a request, over all its turns. */
async function launch(adapter, signIn) {
  const names = Object.keys(CASES);
  const servers = await Promise.all(names.map((name) => startServer(adapter, signIn, ...CASES[name])));
  const sides = Object.fromEntries(names.map((name, index) => [name, () => servers[index].turn(TURN_MS)]));
  for (let sent = 0; sent < WARM_UP_REQUESTS;) sent += (await interleave(sides, 1))['POST, bare'][0].responses;
  const turns = await interleave(sides, ROUNDS);
  await Promise.all(servers.map((server) => server.stop()));

  const total = (name, key) => turns[name].reduce((sum, turn) => sum + turn[key], 0);
  const figures = (name) => ({
    perSecond: (1000 * total(name, 'responses')) / total(name, 'ms'),
    cpu: total(name, 'cpu') / total(name, 'responses'),
  });
  return Object.fromEntries(names.map((name) => [name, figures(name)]));
}

async function compare(adapter, signIn) {
  const launches = [];
  while (launches.length < LAUNCHES) launches.push(await launch(adapter, signIn));
  const column = (name, key) => launches.map((figures) => figures[name][key]);
  const percentOf = (name, other) =>
    ratios(column(name, 'perSecond'), column(other, 'perSecond')).map((ratio) => 100 * ratio);
  printTable([
    [`${adapter}, user from a ${signIn}`, 'requests per second', '% of bare', 'server’s CPU, µs each'],
    ...Object.entries(CASES).map(([name, [, method]]) => [
      name,
      spread(column(name, 'perSecond')),
      spread(percentOf(name, `${method}, bare`)),
      spread(column(name, 'cpu')),
    ]),
  ]);
  printTarget('POST, % of bare', median(percentOf('POST, ours', 'POST, bare')), { atLeast: 90 });
  printTarget('POST, % of CASL', median(percentOf('POST, ours', 'POST, csrf-csrf and CASL')), { atLeast: 100 });
  printTarget('POST, % of casbin', median(percentOf('POST, ours', 'POST, csrf-csrf and casbin')), { atLeast: 100 });
  printTarget('GET, % of bare', median(percentOf('GET, ours', 'GET, bare')), { atLeast: 97 });
}

for (const adapter of ['express', 'fastify'])
  for (const signIn of ['session', 'header']) await compare(adapter, signIn);
