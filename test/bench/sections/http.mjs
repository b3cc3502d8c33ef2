// The same Nest app without protection, with ours and with the peers', under load on loopback.
import { startServer } from '../http/server.mjs';
import { interleave, median, printTable, printTarget, ratios, spread } from '../measure.mjs';

/** Two processes of the same code can differ by a few percent for life, so every app is started several times. */
const LAUNCHES = 2;
const ROUNDS = 8;
/** Each round opens new connections, so a much shorter one would mostly time those. */
const ROUND_MS = 1000;

const CASES = {
  'POST, bare': ['POST', 'bare'],
  'POST, ours': ['POST', 'ours'],
  'POST, csrf-csrf and CASL': ['POST', 'casl'],
  'POST, csrf-csrf and casbin': ['POST', 'casbin'],
  'GET, bare': ['GET', 'bare'],
  'GET, ours': ['GET', 'ours'],
};

async function launch(adapter, signIn) {
  const names = ['bare', 'ours', 'casl', 'casbin'];
  const servers = Object.fromEntries(
    await Promise.all(names.map(async (name) => [name, await startServer(adapter, signIn, name)])),
  );
  const samplers = {};
  for (const [name, [method, server]] of Object.entries(CASES)) {
    await servers[server].warmUp(method);
    samplers[name] = () => servers[server].load(method, ROUND_MS);
  }
  const samples = await interleave(samplers, ROUNDS);
  for (const server of Object.values(servers)) server.stop();
  return samples;
}

async function compare(adapter, signIn) {
  const launches = [];
  while (launches.length < LAUNCHES) launches.push(await launch(adapter, signIn));
  const column = (name, key) => launches.flatMap((samples) => samples[name].map((sample) => sample[key]));
  const percentOf = (name, other) =>
    ratios(column(name, 'perSecond'), column(other, 'perSecond')).map((ratio) => 100 * ratio);
  printTable([
    [`${adapter}, user from a ${signIn}`, 'requests per second', '% of bare', 'server’s CPU, µs each'],
    ...Object.entries(CASES).map(([name, [method]]) => [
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
