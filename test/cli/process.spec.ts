import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { PhpObject, phpSerialize } from 'nest-security-suite';
import { appFile, blogFile, scratch, yiiFiles } from './support.js';

const bin = JSON.parse(readFileSync('package.json', 'utf8')).bin['nest-security'];

/** Runs the built command. */
async function start(args: string[], env = {}, { closePipe = false } = {}) {
  const child = spawn(process.execPath, [bin, ...args], { env: { ...process.env, ...env } });
  if (closePipe) child.stdout.destroy();
  const [stdout, stderr, [code]] = await Promise.all([
    closePipe ? '' : text(child.stdout),
    text(child.stderr),
    once(child, 'close'),
  ]);
  return { code, stdout, stderr };
}

/** Makes the process fail to load these packages, as if they were not installed. */
function without(pattern: string) {
  const hook = `
    const Module = require('node:module');
    const load = Module._load;
    Module._load = (name, ...rest) => {
      if (/${pattern}/.test(name)) throw Object.assign(new Error('Cannot find module ' + name), { code: 'MODULE_NOT_FOUND' });
      return load(name, ...rest);
    };`;
  return { NODE_OPTIONS: `--require ${JSON.stringify(scratch('hook.cjs', hook))}` };
}

describe('the built command', () => {
  it.each(['app.mjs', 'app.cjs'])('uses the rules, routes and classes of %s, and ends', async (file) => {
    const phpData = phpSerialize(new PhpObject('Limits', { posts: 3 })).toString('base64');
    const blog = await blogFile();
    await blog.ok(
      'import',
      scratch('data.json', JSON.stringify({ version: 1, items: [{ name: '0', type: 'role', phpData }] })),
    );
    const run = async (...args: string[]) => {
      const { code, stdout } = await start([...args, '--json', '--app', appFile(file)], { BLOG_POLICY: blog.path });
      return [code, JSON.parse(stdout)];
    };
    const [check, routes, exported] = await Promise.all([
      run('check', '2', 'updatePost', '--params', '{"post":{"createdBy":"2"}}'),
      run('routes', '--strict', '--unprotected'),
      run('export'),
    ]);
    expect(check).toEqual([0, { allowed: true }]);
    expect(routes).toMatchObject([1, { routes: [{ path: '/post/feed' }] }]);
    expect(exported[1].items).toContainEqual(expect.objectContaining({ name: '0', phpData }));
  });

  it.each([
    ['data-source.mjs', 'blog_auth_item'],
    ['data-source.cjs', 'auth_item'],
  ])('uses %s, and never lets it drop the schema', async (file, table) => {
    const env = { BLOG_DATABASE: scratch('blog.db') };
    const run = (...args: string[]) => start([...args, '--json', '--data-source', appFile(file)], env);
    expect(JSON.parse((await run('migrate')).stdout).created).toContain(table);
    await run('import', yiiFiles);
    expect(JSON.parse((await run('check', '1', 'admin')).stdout)).toEqual({ allowed: true });
  });

  it('is quiet about a broken pipe, and keeps its exit code', async () => {
    const args = ['check', '9', 'admin', '--url', `file:${(await blogFile()).path}`];
    expect(await start(args, {}, { closePipe: true })).toEqual({ code: 1, stdout: '', stderr: '' });
  });

  it.each(['process.exit(0)', 'setTimeout(() => { throw new Error("late") }); await new Promise(() => {})'])(
    'exits with 2 when the app does %s',
    async (source) => {
      const { code, stdout } = await start(['check', '1', 'admin', '--json', '--app', scratch('app.mjs', source)]);
      expect([code, JSON.parse(stdout).error.code]).toEqual([2, 'CLI_FAILED']);
    },
  );

  it('names the driver to install', async () => {
    const { code, stderr } = await start(
      ['migrate', '--url', `sqlite:${scratch('app.db')}`],
      without('better-sqlite3$'),
    );
    expect([code, stderr]).toEqual([2, expect.stringContaining('npm install better-sqlite3')]);
  });

  it.each(['secret', '--help'])('runs %s without loading the library', async (command) => {
    expect(await start([command], without('typeorm|reflect-metadata'))).toMatchObject({ code: 0, stderr: '' });
  });
});
