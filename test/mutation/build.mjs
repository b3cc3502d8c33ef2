// Runs in Stryker's copy of the tree. It compiles the library, with its mutants, and the specs of one part.
import { readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { globSync } from 'tinyglobby';
import ts from 'typescript';
import { parts } from './parts.mjs';

const { compilerOptions } = JSON.parse(readFileSync('tsconfig.json', 'utf8'));
const library = resolve('libs/security/src');

/** Stryker writes `(stryCov_x("7", "8"), expression)`. As a call, that also tells the runner what the expression gave. */
const withOutcomes = (text) =>
  text.replace(/: \((stryCov_\w+\(("\d+")[^)]*\)), /g, ': globalThis.noteOutcome($2, $1, ');

const compile = {
  name: 'compile',
  setup(plugin) {
    plugin.onLoad({ filter: /\.ts$/ }, ({ path }) => {
      const contents = withOutcomes(readFileSync(path, 'utf8'));
      // esbuild is far quicker, but only TypeScript writes the decorators' metadata, which Nest reads.
      if (!/^\s*@[A-Z]/m.test(contents)) return { contents, loader: 'ts' };
      const options = { ...compilerOptions, module: 'esnext', moduleResolution: 'bundler' };
      return { contents: ts.transpileModule(contents, { compilerOptions: options }).outputText };
    });
  },
};

/** A spec's bundle holds its helpers, but all specs share one library. */
const imports = {
  name: 'imports',
  setup(plugin) {
    plugin.onResolve({ filter: /./ }, ({ path, resolveDir, kind }) => {
      if (kind === 'entry-point') return undefined;
      if (path === '@jest/globals') return { path: pathToFileURL('test/mutation/jest-api.mjs').href, external: true };
      const entry = compilerOptions.paths[path]?.[0].replace(/ts$/, 'js');
      if (!entry && !path.startsWith('.')) return { external: true };
      const file = entry ? resolve(entry) : resolve(resolveDir, path);
      return file.startsWith(library) ? { path: pathToFileURL(file).href, external: true } : undefined;
    });
  },
};

const common = { format: 'esm', platform: 'node', target: 'es2022', outdir: '.', outbase: '.' };
const ignore = ['**/*.spec.ts', '**/admin/assets/**'];
await build({ ...common, entryPoints: globSync('libs/security/src/**/*.ts', { ignore }), plugins: [compile] });

const specs = globSync(parts[process.argv[2]].specs.map((pattern) => `test/${pattern}.spec.ts`)).sort();
const { outputFiles } = await build({
  ...common,
  entryPoints: specs,
  bundle: true,
  keepNames: true,
  write: false,
  plugins: [compile, imports],
});

// Node evaluates a module only once. As a function, a spec can be declared afresh for each test.
const IMPORT = /^import [^;]*;$/gm;
for (const { path, text } of outputFiles)
  writeFileSync(
    path,
    `${text.match(IMPORT)?.join('\n') ?? ''}\nexport default async () => {\n${text.replace(IMPORT, '')}};\n`,
  );
writeFileSync('specs.json', JSON.stringify(specs));
