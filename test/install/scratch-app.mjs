import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const root = fileURLToPath(new URL('../..', import.meta.url));

// Without the settings that npm passes to its scripts, which point at this repository.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([name]) => !/^(npm_(package|lifecycle|config_local_prefix)|NODE_TEST)/.test(name),
  ),
);

/** Resolves to the command's output; a failure's message holds all that it printed. */
export async function run(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env, maxBuffer: 1e8 })).stdout.trim();
  } catch (error) {
    error.message += error.stdout;
    throw error;
  }
}

/**
 * Makes the README's quick start in `folder`, as a new user would, with the package installed from `source`. Without
 * `typeorm`, it is the same app on Drizzle.
 */
export async function createApp(folder, { source, type, nest, typeorm, extras = [] }) {
  mkdirSync(join(folder, 'src'), { recursive: true });
  const fixture = (name) => readFileSync(join(root, 'test/fixtures/install', name), 'utf8');
  for (const name of ['main.ts', 'app.spec.ts']) writeFileSync(join(folder, 'src', name), fixture(name));
  const [, quickStart] = /^## Quick start$.*?^```ts\n(.*?)^```/ms.exec(readFileSync(join(root, 'README.md'), 'utf8'));
  writeFileSync(join(folder, 'src/app.module.ts'), typeorm ? quickStart : fixture('drizzle/app.module.ts'));

  const jest = { transform: { '\\.ts$': 'ts-jest' }, roots: ['src'], moduleNameMapper: { '^(\\./.*)\\.js$': '$1' } };
  writeFileSync(join(folder, 'package.json'), JSON.stringify({ name: 'app', private: true, type, jest }));
  const compilerOptions = {
    strict: true,
    skipLibCheck: false,
    module: 'nodenext',
    target: 'es2023',
    isolatedModules: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    types: ['node'],
    rootDir: 'src',
    outDir: 'dist',
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ compilerOptions, exclude: ['**/*.spec.ts'] }));

  const nestPackages = ['common', 'core', 'platform-express', ...(typeorm ? ['typeorm', 'jwt'] : [])].map(
    (name) => `@nestjs/${name}@${nest}`,
  );
  const others = [
    ...(typeorm ? [`typeorm@${typeorm}`] : ['drizzle-orm', 'pg', '@types/pg']),
    'reflect-metadata',
    'rxjs',
    '@types/node@20',
  ];
  await run(folder, 'npm', 'install', '--no-audit', '--no-fund', source, ...nestPackages, ...others, ...extras);
  // Where no prebuilt binary can be fetched, each app would otherwise spend minutes compiling the same driver.
  if (typeorm)
    symlinkSync(join(root, 'node_modules/better-sqlite3'), join(folder, 'node_modules/better-sqlite3'), 'junction');
}

/** The compiler's complaints, but for those about other packages' declarations. */
export async function compile(folder) {
  const output = await run(folder, 'npx', 'tsc').catch((error) => error.stdout || Promise.reject(error));
  return output
    .split('\n')
    .filter((line) => /error TS/.test(line) && !/^node_modules\/(?!nest-security-suite)/.test(line));
}

export async function start(folder, variables) {
  const child = spawn('node', ['dist/main.js'], {
    cwd: folder,
    env: { ...env, ...variables },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exit = once(child, 'exit');
  const [url] = await Promise.race([once(createInterface(child.stdout), 'line'), exit]);
  return { url, stop: () => (child.kill(), exit) };
}
