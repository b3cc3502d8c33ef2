import { join } from 'node:path';
import { build } from 'esbuild';
import { root, run } from './scratch-app.mjs';
import { cpSync } from 'node:fs';

/** Bundles a program of the fixtures with this package and its dependencies, and gives what it prints. */
export async function runBundled(folder, program, format, external) {
  const [entry, outfile] = [
    join(folder, program),
    join(folder, `bundle/${format}.${format === 'esm' ? 'mjs' : 'cjs'}`),
  ];
  cpSync(join(root, 'test/fixtures/install/bundled', program), entry);
  await build({
    entryPoints: [entry],
    outfile,
    format,
    bundle: true,
    platform: 'node',
    logLevel: 'silent',
    external: ['@nestjs/*', '@node-rs/*', 'reflect-metadata', 'rxjs', ...external],
  });
  return run(folder, 'node', outfile);
}
