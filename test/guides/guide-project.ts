import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { startProcess } from '../support/app-process.js';

type Files = Record<string, string>;

/** What `nest new` writes and the guides keep. */
const NEW_PROJECT: Files = {
  'package.json': '{}',
  'tsconfig.json': JSON.stringify({
    include: ['src'],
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
    void NestFactory.create(AppModule).then((app) => app.listen(process.env.PORT ?? 3000));`,
};

/** Stands in for the port of a guide's `main.ts`: a free one on loopback, which is then printed. */
const LISTEN = "app.listen(0, '127.0.0.1').then(async () => console.log('Listening on ' + (await app.getUrl())))";

const PATH_COMMENT = /^(?:\/\/|#|--|<!--|<%#) ([\w./-]*\.\w+)(?: -->| %>)?\n/;

export const readGuide = (name: string) => readFileSync(`docs/guides/${name}.md`, 'utf8');

/** The text of each fenced block, or of each in one language. */
export const blocksIn = (markdown: string, language?: string) =>
  [...markdown.matchAll(/^```(\w*)\n(.*?)^```/gms)]
    .filter(([, found]) => language === undefined || found === language)
    .map(([, , text]) => text!);

/** The blocks whose first line is a comment with a path. Of two with one path, the later counts. */
export const filesIn = (markdown: string): Files =>
  Object.fromEntries(
    blocksIn(markdown).flatMap((text) => {
      const path = PATH_COMMENT.exec(text)?.[1];
      return path ? [[path, text]] : [];
    }),
  );

/** A new Nest project in a temporary folder, with the built package and this repository's dependencies. */
export class GuideProject {
  private readonly folder = mkdtempSync(join(tmpdir(), 'nss-guide-'));
  private readonly started: { stop(): Promise<unknown> }[] = [];
  readonly path = join(this.folder, 'app');

  constructor(files: Files) {
    mkdirSync(join(this.path, 'node_modules'), { recursive: true });
    symlinkSync(resolve('node_modules'), join(this.folder, 'node_modules'));
    symlinkSync(resolve('.'), join(this.path, 'node_modules/nest-security-suite'));
    this.write({ ...NEW_PROJECT, ...files });
  }

  write(files: Files) {
    for (const [path, text] of Object.entries(files)) {
      mkdirSync(dirname(join(this.path, path)), { recursive: true });
      writeFileSync(join(this.path, path), text.replace('app.listen(process.env.PORT ?? 3000)', LISTEN));
    }
  }

  /** Runs Node.js in the project, and gives what it printed. A failure throws. */
  node(args: string[], env: NodeJS.ProcessEnv = {}) {
    const { status, stdout, stderr } = spawnSync(process.execPath, args, { cwd: this.path, env, encoding: 'utf8' });
    if (status !== 0) throw new Error(`node ${args.join(' ')} failed:\n${stdout}${stderr}`);
    return stdout;
  }

  /** Runs a line of a guide in the project. Its `npx` finds this package's command and the installed ones, and no others. */
  shell(line: string) {
    const npx = `npx() { if [ "$1" = nest-security ]; then node "$CLI" "\${@:2}"; else ../node_modules/.bin/"$@"; fi; }`;
    const env = { PATH: process.env.PATH, CLI: resolve('dist/esm/cli/main.js') };
    return execFileSync('bash', ['-c', `${npx}\n${line}`], { cwd: this.path, env, encoding: 'utf8', stdio: 'pipe' });
  }

  compile() {
    this.node([resolve('node_modules/typescript/bin/tsc')]);
  }

  async start(env: NodeJS.ProcessEnv = {}, main = 'dist/main.js') {
    const app = await startProcess(main, /Listening on (\S+)\n/, env, this.path);
    this.started.push(app);
    return app;
  }

  /** Stops the apps that were started, and deletes the folder. */
  async remove() {
    await Promise.all(this.started.map((app) => app.stop()));
    rmSync(this.folder, { recursive: true, force: true });
  }
}
