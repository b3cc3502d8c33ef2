// Builds the package twice: Nest 12 is ESM-only, and Nest 11 apps test with CommonJS jest.
import { execSync } from 'node:child_process';
import { chmodSync, cpSync, rmSync, writeFileSync } from 'node:fs';

const run = (command) => execSync(command, { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
run('nest build');
run('tsc -p libs/security/tsconfig.cjs.json');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

for (const path of ['admin/assets', 'admin/assets-folder.cjs'])
  for (const format of ['esm', 'cjs'])
    cpSync(`libs/security/src/${path}`, `dist/${format}/${path}`, { recursive: true });
chmodSync('dist/esm/cli/main.js', 0o755);
