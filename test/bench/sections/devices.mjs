// What the record of sign-ins adds to a warm request: the app of the http section, with and without it.
import { startServer } from '../http/server.mjs';
import { interleave, median, printTable, printTarget, ratios, spread } from '../measure.mjs';

/** As in the http section, which gives the reasons. */
const LAUNCHES = Number(process.env.BENCH_LAUNCHES ?? 7);
const TURN_MS = 50;
const ROUNDS = 60;
const WARM_UP_REQUESTS = 25_000;

/** The second app without the record shows how far two runs of the same code differ. */
const CASES = { 'without the record': 'ours', 'without it, again': 'ours', 'with the record': 'recorded' };
const NAMES = Object.keys(CASES);

/** Gives each case's CPU time for a request, in µs. */
async function launch(adapter) {
  const servers = await Promise.all(NAMES.map((name) => startServer(adapter, 'session', CASES[name], 'POST')));
  const sides = Object.fromEntries(NAMES.map((name, index) => [name, () => servers[index].turn(TURN_MS)]));
  for (let sent = 0; sent < WARM_UP_REQUESTS;) sent += (await interleave(sides, 1))[NAMES[0]][0].responses;
  const turns = await interleave(sides, ROUNDS);
  await Promise.all(servers.map((server) => server.stop()));
  const total = (name, key) => turns[name].reduce((sum, turn) => sum + turn[key], 0);
  return Object.fromEntries(NAMES.map((name) => [name, total(name, 'cpu') / total(name, 'responses')]));
}

for (const adapter of ['express', 'fastify']) {
  const launches = [];
  while (launches.length < LAUNCHES) launches.push(await launch(adapter));
  const column = (name) => launches.map((figures) => figures[name]);
  const added = (name) => ratios(column(name), column(NAMES[0])).map((ratio) => 100 * (ratio - 1));
  printTable([
    [`${adapter}, POST with a session`, 'server’s CPU, µs each', '% added'],
    ...NAMES.map((name) => [name, spread(column(name)), spread(added(name))]),
  ]);
  printTarget('% added by the record', median(added('with the record')), { atMost: 3 });
}
