/** Takes one sample from each side in every round, starting with another each time. Gives each side's samples. */
export async function interleave(sides, rounds) {
  const names = Object.keys(sides);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      samples[name].push(await sides[name]());
    }
  }
  return samples;
}

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** Nanoseconds for each of the `count` operations that `pass` does. The first pass refills the CPU's caches. */
export async function nanosecondsEach(pass, count, atLeastMs = 40) {
  await pass();
  const start = performance.now();
  let passes = 0;
  do {
    await pass();
    passes++;
  } while (performance.now() - start < atLeastMs);
  return ((performance.now() - start) * 1e6) / (passes * count);
}

/** What is left on the heap and in buffers after a full collection. */
export function megabytesInUse() {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

export const quantile = (samples, q) => Float64Array.from(samples).sort()[Math.round(q * (samples.length - 1))];
export const median = (samples) => quantile(samples, 0.5);

/** Round by round, so that a slow spell of the machine cancels out. */
export const ratios = (samples, others) => samples.map((sample, round) => sample / others[round]);

export const figure = (value) => value.toLocaleString('en-US', { maximumSignificantDigits: 3 });

export const spread = (samples) =>
  `${figure(median(samples))} (${figure(quantile(samples, 0.25))}-${figure(quantile(samples, 0.75))})`;

/** The first row is the heading. */
export function printTable(rows) {
  const widths = rows[0].map((_, column) => Math.max(...rows.map((row) => String(row[column]).length)));
  console.log();
  for (const row of rows) console.log(row.map((cell, column) => String(cell).padEnd(widths[column])).join('   '));
  console.log();
}

/** A miss is reported and is no failure: only a wrong answer is. */
export function printTarget(what, value, { atMost = Infinity, atLeast = -Infinity }) {
  const limit = atMost === Infinity ? `at least ${figure(atLeast)}` : `at most ${figure(atMost)}`;
  console.log(`${value <= atMost && value >= atLeast ? 'met   ' : 'MISSED'} ${what}: ${figure(value)}, ${limit}`);
}
