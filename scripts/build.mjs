// Builds the package twice: Nest 12 is ESM-only, and Nest 11 apps test with CommonJS jest.
import { execSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync, writeFileSync } from 'node:fs';

const run = (command) => execSync(command, { stdio: 'inherit' });

rmSync('dist', { recursive: true, force: true });
run('nest build');
run('tsc -p libs/security/tsconfig.cjs.json');
writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');

const assets = 'libs/security/src/admin/assets';
if (existsSync(assets))
  for (const format of ['esm', 'cjs']) cpSync(assets, `dist/${format}/admin/assets`, { recursive: true });
if (existsSync('dist/esm/cli/main.js')) chmodSync('dist/esm/cli/main.js', 0o755);
