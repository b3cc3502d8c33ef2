// The same Nest app without protection, with ours and with the peers', under load on loopback.
import { measureLaunches } from '../http/launches.mjs';
import { median, printTable, printTarget, ratios, spread } from '../measure.mjs';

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

async function compare(adapter, signIn) {
  const column = await measureLaunches(adapter, signIn, CASES);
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
