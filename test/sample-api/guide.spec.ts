import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { runRequests, startApi } from './running-api.js';

const guide = readFileSync('docs/guides/jwt-api.md', 'utf8');

/** What `nest new` writes and the guide keeps, but on a free port. */
const NEW_PROJECT = {
  'package.json': '{}',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      module: 'nodenext',
      target: 'es2023',
      types: ['node'],
      strict: true,
      isolatedModules: true,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
      skipLibCheck: true,
      rootDir: 'src',
      outDir: 'dist',
    },
  }),
  'src/main.ts': `
    import { NestFactory } from '@nestjs/core';
    import { AppModule } from './app.module';
    void NestFactory.create(AppModule).then(async (app) => {
      await app.listen(0, '127.0.0.1');
      console.log('Listening on ' + (await app.getUrl()));
    });`,
};

let folder: string;
let api: Awaited<ReturnType<typeof startApi>> | undefined;

function writeProject() {
  folder = mkdtempSync(join(tmpdir(), 'nss-guide-'));
  const project = join(folder, 'task-api');
  for (const name of ['src', 'node_modules']) mkdirSync(join(project, name), { recursive: true });
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'));
  symlinkSync(resolve('.'), join(project, 'node_modules/nest-security-suite'));

  for (const [path, text] of Object.entries(NEW_PROJECT)) writeFileSync(join(project, path), text);
  for (const [, path, code] of guide.matchAll(/^```ts\n\/\/ (\S+)\n(.*?)^```/gms)) {
    writeFileSync(join(project, path!), code!);
  }
  return project;
}

afterAll(async () => {
  await api?.stop();
  rmSync(folder, { recursive: true, force: true });
});

it("builds an app from the guide's files that answers its requests as it says", async () => {
  const project = writeProject();
  const compiled = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], {
    encoding: 'utf8',
  });
  expect(compiled).toMatchObject({ stdout: '', status: 0 });

  const secrets = { APP_SECRET: randomBytes(32).toString('hex'), JWT_SECRET: randomBytes(32).toString('hex') };
  api = await startApi('dist/main.js', /Listening on (\S+)\n/, secrets, project);
  const script = /^```bash\n(.*?)^```/ms.exec(guide)![1]!;
  const { promised, statuses, bodies } = await runRequests(script.replace('localhost:3000', api.url));
  expect(statuses).toEqual(promised);

  const lists = bodies.filter((body) => body?.[0]?.title);
  expect(lists.map((tasks) => tasks.map((task: any) => ('budget' in task ? task.budget : 'hidden')))).toEqual([
    ['hidden'],
    ['hidden', 'hidden'],
    [null, 900],
  ]);
}, 180_000);
