import { chmodSync, lstatSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { SecurityService } from 'nest-security-suite';
import { readConformance } from '../support/conformance.js';
import { appFile, blogFile, cli, commandWith, scratch } from './support.js';

const ownPost = ['--params', '{"post":{"createdBy":"2"}}'];

function policyOf(children: Record<string, string[]>) {
  const items = Object.entries(children).map(([name, children]) => ({ name, type: 'role', children }));
  return commandWith('--url', `file:${scratch('policy.json', JSON.stringify({ version: 1, items }))}`);
}

describe('usage', () => {
  it.each(
    [
      [],
      ['chek'],
      ['tree'],
      ['check', '1'],
      ['check', '--guest', '1', 'a'],
      ['check', '1', 'a', '--params', '[]'],
      ['assign', 'a'],
      ['assign', 'a', '1', '--scop', 'acme'],
      ['add', 'group', 'a'],
      ['tree', '--url', 'sqlite:a', '--app', 'b'],
      ['tree', '--url', 'file:a', '--prefix', 'b'],
      ['tree', '--table', 'items=a'],
      ['routes'],
      ['migrate', '--app', 'a'],
      ['secret', '--length', '8'],
    ].map((args) => [args]),
  )('exits with 2 for %j, in text and in JSON', async (args) => {
    expect(await cli(args)).toMatchObject({ code: 2, stdout: '', stderr: expect.stringContaining('error: ') });
    expect((await commandWith().error(...args)).code).toBe('CLI_USAGE');
  });

  it('has help for each command, and documents each command and option', async () => {
    const manual = readFileSync('docs/cli.md', 'utf8');
    const { stdout } = await cli(['--help']);
    const names = [
      ...stdout
        .split('Commands:')[1]!
        .split('Examples:')[0]!
        .matchAll(/^ {2}([\w-]+)/gm),
    ].map((match) => match[1]!);
    expect(names).toHaveLength(20);
    for (const name of names.filter((name) => name !== 'help')) {
      const help = await cli([name, '--help']);
      expect(help).toMatchObject({ code: 0, stdout: expect.stringContaining(`Usage: nest-security ${name}`) });
      for (const word of [name, ...help.stdout.match(/--[a-z-]+/g)!]) expect(manual).toContain(`\`${word}`);
    }
    expect((await cli(['--version'])).stdout).toMatch(/^\d+\.\d+\.\d+/);
  });
});

describe('check and explain without the app', () => {
  it('gives the answers of Yii, or names the rule that the answer depends on', async () => {
    const blog = await blogFile();
    const undecided = new Set<string>();
    for (const [user, item, , allowed] of readConformance('yii-blog/expected.json').checks) {
      const code = await blog.exit('check', user, item);
      if (code === 2) undecided.add(`${user} ${item}`);
      else expect([user, item, code]).toEqual([user, item, allowed ? 0 : 1]);
    }
    expect([...undecided]).toEqual(expect.arrayContaining(['2 updatePost', '1 updateOwnPost']));
    expect(undecided).not.toContain('1 updatePost');
    expect(await blog.error('explain', '2', 'updatePost', ...ownPost)).toMatchObject({
      code: 'CLI_RULE_NEEDED',
      ruleName: 'isAuthor',
      itemName: 'updateOwnPost',
    });
  });

  it('shows the path, and asks about guests', async () => {
    const blog = await blogFile();
    expect((await blog.text('explain', '1', 'createPost')).stdout).toContain('   admin\n > author\n > createPost\n');
    expect(await blog.exit('check', '--guest', 'readPost')).toBe(1);
    expect((await blog.ok('explain', '--guest', 'readPost', '--default-role', 'reader')).reason).toBe('default-role');
    expect(await blog.text('check', '1', 'raedPost')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('no role'),
    });
  });
});

describe('with the app', () => {
  const app = commandWith('--app', appFile('app.mjs'));
  beforeAll(async () => void (process.env.BLOG_POLICY = (await blogFile()).path));

  it("runs the app's rules and counts its default roles", async () => {
    expect((await app.ok('explain', '2', 'updatePost', ...ownPost)).path).toEqual([
      'updatePost',
      'updateOwnPost',
      'author',
    ]);
    expect(await app.exit('check', '2', 'updatePost', '--params', '{"post":{"createdBy":"9"}}')).toBe(1);
    expect((await app.error('check', '2', 'updatePost')).code).toBe('CLI_RULE_FAILED');
    expect(await app.exit('check', '--guest', 'readPost')).toBe(0);
  });

  it('lists routes, and marks the unprotected ones', async () => {
    const { stdout } = await app.text('routes', '--global-prefix', 'api');
    expect(stdout).toMatch(/POST +\/api\/post\/:id +PostController.update +protected +checked +updatePost\n/);
    expect(stdout).toContain('[allow admin from 10.*]');
    expect(stdout).toMatch(/\/api\/post\/feed +PostController.feed +UNPROTECTED/);
    expect((await app.ok('routes', '--unprotected')).routes).toMatchObject([{ path: '/post/feed' }]);
    expect(await app.exit('routes', '--strict')).toBe(1);
  });

  it('marks the routes that a limited identity passes', async () => {
    process.env.BLOG_LIMITS = 'on';
    const { stdout } = await app.text('routes', '--ignoring-limit').finally(() => delete process.env.BLOG_LIMITS);
    expect(stdout).toMatch(/PostController.index +open, ignores limits/);
    expect(stdout).not.toContain('PostController.update');
    expect(stdout).toContain('1 unprotected, 2 open to limited identities.');
  });

  it('takes a dynamic module', async () => {
    expect(await commandWith('--app', appFile('dynamic.mjs')).exit('check', '1', 'admin')).toBe(0);
  });

  it('says what is wrong with the file', async () => {
    const codeFor = async (...options: string[]) => (await commandWith(...options).error('tree')).code;
    const main = scratch('main.mjs', 'const app = await NestFactory.create(AppModule); await app.listen(0);');
    expect(await codeFor('--app', main)).toBe('CLI_NO_MODULE');
    expect(await codeFor('--app', scratch('empty.cjs', ''))).toBe('CLI_NO_MODULE');
    expect(await codeFor('--app', appFile('without-security.mjs'))).toBe('CLI_NO_SECURITY_MODULE');
    expect(await codeFor('--app', scratch('broken.cjs', 'throw new Error("no config")'))).toBe('CLI_LOAD_FAILED');
    expect(await codeFor('--data-source', appFile('app.mjs'))).toBe('CLI_NO_DATA_SOURCE');
    delete process.env.BLOG_POLICY;
    expect(await codeFor('--app', appFile('app.mjs'))).toBe('CLI_APP_FAILED');
  });
});

describe('changes', () => {
  it('fails to remove what is not there, unless told to let it pass', async () => {
    const blog = await blogFile();
    for (const args of [
      ['remove', 'x'],
      ['unlink', 'reader', 'admin'],
      ['revoke', 'admin', '2'],
    ]) {
      expect((await blog.error(...args)).code).toBe('CLI_NOTHING_TO_REMOVE');
      expect(await blog.ok(...args, '--if-exists')).toEqual({ removed: false });
    }
    expect((await blog.error('link', 'author', 'admin')).code).toBe('RBAC_CYCLE');
  });

  it('revokes in one scope, and tells what remains', async () => {
    const blog = await blogFile();
    await blog.ok('assign', 'admin', '1', '--scope', 'acme');
    expect((await blog.text('revoke', 'admin', '1')).stderr).toBe(
      'Still assigned: "admin" to user "1" in scope "acme".\n',
    );
    expect((await blog.ok('revoke', 'admin', '1', '--scope', 'acme')).remaining).toEqual([]);
    // As from a shell variable that is not set.
    expect((await blog.error('assign', 'admin', '1', '--scope', '')).code).toBe('RBAC_INVALID_SCOPE');
  });

  it('reads an expiry that has one meaning, and no other', async () => {
    const blog = await blogFile();
    const expiry = async (user: string, ...args: string[]) =>
      (await blog.ok('assign', 'admin', user, '--expires', ...args)).assignment.expiresAt;
    expect(await expiry('a', '2999-01-31')).toBe('2999-01-31T00:00:00.000Z');
    expect(await expiry('b', '2999-01-31T17:00+01:00')).toBe('2999-01-31T16:00:00.000Z');
    expect(await expiry('c', '2999-01-31 09:00', '--time-zone', 'Asia/Tokyo')).toBe('2999-01-31T00:00:00.000Z');
    expect((Date.parse(await expiry('d', '2w')) - Date.now()) / 86_400_000).toBeCloseTo(14, 1);
    for (const text of ['', '23', '01/02/2999', '2999-02-30', '2001-01-01'])
      expect((await blog.error('assign', 'admin', 'e', '--expires', text)).code).toBe('CLI_USAGE');
  });

  it('replaces an export only when forced', async () => {
    const blog = await blogFile();
    const file = scratch('export.json', 'earlier');
    expect((await blog.error('export', file)).code).toBe('CLI_FILE_EXISTS');
    await blog.ok('export', file, '--force');
    expect(readFileSync(file, 'utf8')).toBe((await blog.text('export')).stdout);
    expect((await blog.error('export', `${file}/below`)).code).toBe('CLI_FILE_ACCESS');
  });

  it('keeps the permissions of an export that it replaces', async () => {
    const file = scratch('export.json', 'earlier');
    chmodSync(file, 0o640);
    await (await blogFile()).ok('export', file, '--force');
    expect(statSync(file).mode & 0o777).toBe(0o640);
  });

  it.each(['earlier', undefined])('exports through a symbolic link to a file that holds %s', async (content) => {
    const blog = await blogFile();
    const [file, link] = [scratch('export.json', content), scratch('link.json')];
    symlinkSync(file, link);
    await blog.ok('export', link, '--force');
    expect(lstatSync(link).isSymbolicLink()).toBe(true);
    expect(readFileSync(file, 'utf8')).toBe((await blog.text('export')).stdout);
  });

  it('keeps control characters from the terminal, and in the data', async () => {
    const blog = await blogFile();
    const name = 'a\u001b[2J\u009b\u202e\r\nb';
    for (const args of [
      ['add', 'role', name, '--description', name],
      ['add', 'role', name],
      ['assign', name, name],
      ['explain', name, name],
      ['tree'],
      ['tree', '--json'],
      ['export'],
      [name],
    ]) {
      const { stdout, stderr } = await blog.text(...args);
      expect(stdout + stderr).toContain('a\\u001b[2J\\u009b\\u202e');
      expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }
    expect((await blog.ok('export')).items).toContainEqual(expect.objectContaining({ name }));
  });
});

describe('tree', () => {
  it('draws what lies below an item once', async () => {
    const diamond = policyOf({ top: ['left', 'right'], left: ['base'], right: ['base'], base: ['leaf'], leaf: [] });
    expect((await diamond.text('tree')).stdout.split('\n')).toEqual([
      'top [role]',
      '├─ left [role]',
      '│  └─ base [role]',
      '│     └─ leaf [role]',
      '└─ right [role]',
      '   └─ base [role] (see above)',
      '',
    ]);
    expect((await diamond.ok('tree', 'base')).items).toMatchObject([
      { name: 'base', children: ['leaf'] },
      { name: 'leaf' },
    ]);
    expect((await diamond.error('tree', 'none')).code).toBe('RBAC_UNKNOWN_ITEM');
  });

  it('shows a cycle, which has no top', async () => {
    const { stdout } = await policyOf({ a: ['b'], b: ['a'] }).text('tree');
    expect(stdout).toBe('a [role]\n└─ b [role]\n   └─ a [role] (cycle)\n');
  });

  it('stays small on a thousand diamonds, one below the other', async () => {
    const levels = Array.from({ length: 1000 }, (_, level) => [`a${level}`, `b${level}`]);
    const ladder = policyOf(
      Object.fromEntries(levels.flatMap((names, level) => names.map((name) => [name, levels[level + 1] ?? []]))),
    );
    const lines = (await ladder.text('tree')).stdout.split('\n');
    expect(lines.length).toBeLessThan(4200);
    expect(Math.max(...lines.map((line) => line.length))).toBeLessThan(120);
    expect((await ladder.ok('tree')).items).toHaveLength(2000);
  });

  it("starts from a user's assignments", async () => {
    const { stdout } = await (await blogFile()).text('tree', '--user', '2');
    expect(stdout).toMatch(/^Assigned: "author"\n[^]*updateOwnPost \[permission, rule isAuthor\]/);
    expect(stdout).not.toContain('admin [role]');
  });
});

describe('secret and hash-password', () => {
  const verifies = (password: string, hash: string) => new SecurityService().validatePassword(password, hash.trim());
  const hashPassword = ['hash-password', '--cost', '4'];

  it('makes a new secret each time', async () => {
    const { stdout } = await cli(['secret']);
    expect(stdout).toMatch(/^[\w-]{64}\n$/);
    expect((await cli(['secret'])).stdout).not.toBe(stdout);
  });

  it.each([' pässword ', ' pässword \n', '\ufeff pässword \r\n'])('hashes %j without its line end', async (input) => {
    expect(await verifies(' pässword ', (await cli(hashPassword, { input })).stdout)).toBe(true);
  });

  it('makes argon2id hashes', async () => {
    const { stdout } = await cli(['hash-password', '--algorithm', 'argon2id'], { input: 'hunter2' });
    expect(stdout).toMatch(/^\$argon2id\$/);
    expect(await verifies('hunter2', stdout)).toBe(true);
  });

  it('refuses what is not one password, without repeating it', async () => {
    const inputs = ['', 'hunter2\nhunter2\n', 'hunter2'.repeat(11), Buffer.from('hunter2ä', 'latin1')];
    const results = await Promise.all(inputs.map((input) => cli(hashPassword, { input })));
    for (const result of [...results, await cli([...hashPassword, 'hunter2'], { input: 'x' })])
      expect(result).toEqual({ code: 2, stdout: '', stderr: expect.not.stringContaining('hunter2') });
  });

  it('asks twice at a terminal, and shows nothing of it', async () => {
    const type = (input: string) => cli(hashPassword, { input, isTTY: true });
    const { stdout, stderr } = await type('hunter2\rhunter2\r');
    expect(stderr).toBe('Password: \nRepeat it: \n');
    expect(await verifies('hunter2', stdout)).toBe(true);
    expect(await type('hunter2\rhunter3\r')).toMatchObject({ code: 2, stderr: expect.stringContaining('differ') });
    expect(await type('hun\u0003')).toMatchObject({ code: 2, stderr: expect.stringContaining('Cancelled') });
  });
});
