// Builds the package twice: Nest 12 is ESM-only, and Nest 11 apps test with CommonJS jest.
import { execSync } from 'node:child_process';
import { chmodSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';

const run = (command) => execSync(command, { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
run('nest build');
run('tsc -p libs/security/tsconfig.cjs.json');
run('node scripts/bundle-detector.mjs');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

const filesIn = (folder, ending) => readdirSync(folder, { recursive: true }).filter((path) => path.endsWith(ending));

for (const path of ['admin/assets', ...filesIn('libs/security/src', '.cjs')])
  for (const format of ['esm', 'cjs'])
    cpSync(`libs/security/src/${path}`, `dist/${format}/${path}`, { recursive: true });

// An app without an optional peer still compiles, even without `skipLibCheck`: the peer's types become `any` there.
const optionalPeers = Object.keys(JSON.parse(readFileSync('package.json', 'utf8')).peerDependenciesMeta).join('|');
const namesOptionalPeer = new RegExp(`^(?! *\\*).*(from |import\\()['"](${optionalPeers})['"/].*$`, 'gm');
for (const path of filesIn('dist', '.d.ts'))
  writeFileSync(`dist/${path}`, readFileSync(`dist/${path}`, 'utf8').replace(namesOptionalPeer, '// @ts-ignore\n$&'));
chmodSync('dist/esm/cli/main.js', 0o755);
