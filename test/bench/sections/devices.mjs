// What the record of sign-ins adds to a warm request: the app of the http section, with and without it.
import { measureLaunches } from '../http/launches.mjs';
import { median, printTable, printTarget, ratios, spread } from '../measure.mjs';

/** The second app without the record shows how far two runs of the same code differ. */
const CASES = {
  'without the record': ['ours', 'POST'],
  'without it, again': ['ours', 'POST'],
  'with the record': ['recorded', 'POST'],
};
const NAMES = Object.keys(CASES);

for (const adapter of ['express', 'fastify']) {
  const figures = await measureLaunches(adapter, 'session', CASES);
  const column = (name) => figures(name, 'cpu');
  const added = (name) => ratios(column(name), column(NAMES[0])).map((ratio) => 100 * (ratio - 1));
  printTable([
    [`${adapter}, POST with a session`, 'server’s CPU, µs each', '% added'],
    ...NAMES.map((name) => [name, spread(column(name)), spread(added(name))]),
  ]);
  printTarget('% added by the record', median(added('with the record')), { atMost: 3 });
}
