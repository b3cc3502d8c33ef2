// file-type is published as ESM only, which CommonJS jest cannot load, so the CommonJS build gets a bundle of it.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

const outfile = process.argv[2] ?? 'dist/cjs/forms/files/detector.js';

const { metafile, outputFiles } = buildSync({
  entryPoints: ['libs/security/src/forms/files/detector.ts'],
  outfile,
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  // CommonJS jest has no import() either.
  supported: { 'dynamic-import': false },
  metafile: true,
  write: false,
});

const folders = Object.keys(metafile.inputs).flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []);
const notices = [...new Set(folders)].sort().map((folder) => {
  const { name, version, license } = JSON.parse(readFileSync(`${folder}/package.json`, 'utf8'));
  const file = readdirSync(folder).find((entry) => /^licen[cs]e/i.test(entry));
  return `${name} ${version}\n\n${file ? readFileSync(`${folder}/${file}`, 'utf8') : license}`;
});

writeFileSync(outfile, `/*!\n${notices.join('\n\n').replaceAll('*/', '* /')}\n*/\n${outputFiles[0].text}`);
