import { interleave } from '../measure.mjs';
import { startServer } from './server.mjs';

/** Two processes of the same code can differ by a few percent for life, so every app is started several times. */
const LAUNCHES = Number(process.env.BENCH_LAUNCHES ?? 5);
/** A shared machine changes its speed from one second to the next. Short turns give all apps the same machine. */
const TURN_MS = 50;
const ROUNDS = 60;
/** V8 goes on optimizing for about this many requests. */
const WARM_UP_REQUESTS = 25_000;

/** Gives each case's throughput, and its server's CPU time for a request in µs, over all its turns. */
async function launch(adapter, signIn, cases) {
  const names = Object.keys(cases);
  const servers = await Promise.all(names.map((name) => startServer(adapter, signIn, ...cases[name])));
  const sides = Object.fromEntries(names.map((name, index) => [name, () => servers[index].turn(TURN_MS)]));
  for (let sent = 0; sent < WARM_UP_REQUESTS;) sent += (await interleave(sides, 1))[names[0]][0].responses;
  const turns = await interleave(sides, ROUNDS);
  await Promise.all(servers.map((server) => server.stop()));

  const total = (name, key) => turns[name].reduce((sum, turn) => sum + turn[key], 0);
  const figures = (name) => ({
    perSecond: (1000 * total(name, 'responses')) / total(name, 'ms'),
    cpu: total(name, 'cpu') / total(name, 'responses'),
  });
  return Object.fromEntries(names.map((name) => [name, figures(name)]));
}

/** `cases` has a protection and a method for each name. The result gives a case's figure from every launch. */
export async function measureLaunches(adapter, signIn, cases) {
  const launches = [];
  while (launches.length < LAUNCHES) launches.push(await launch(adapter, signIn, cases));
  return (name, key) => launches.map((figures) => figures[name][key]);
}
