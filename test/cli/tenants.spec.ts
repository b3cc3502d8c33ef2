import { readFileSync } from 'node:fs';
import { commandWith, scratch } from './support.js';

/** On SQLite: acme's role Support contains `read` and is user 7's, and globex has one of that name, with `bill`. */
async function tenantsDatabase() {
  const command = commandWith('--url', `sqlite:${scratch('app.db')}`);
  await command.ok('migrate', '--tenants', '--history');
  for (const line of [
    'add permission read',
    'add permission bill',
    'add role Support --tenant acme --description Helps --actor ann',
    'link Support read --tenant acme --actor ann',
    'assign Support 7 --tenant acme --actor ann',
    'add role Support --tenant globex',
    'link Support bill --tenant globex',
    'assign Support 8 --tenant globex --scope project:9',
  ])
    await command.ok(...line.split(' '));
  return { ...command, stdout: async (line: string) => (await command.text(...line.split(' '))).stdout };
}

describe('tenants’ roles', () => {
  it('are made, shown and checked, each in its own tenant', async () => {
    const { exit, ok, stdout } = await tenantsDatabase();
    expect(await ok('tenants')).toEqual({ tenants: ['acme', 'globex'] });
    expect(await ok('tenants', '--offset', '1', '--limit', '1')).toEqual({ tenants: ['globex'] });
    expect(await stdout('tree --tenant acme')).toBe('Support [tenant role] - Helps\n└─ read [permission]\n');
    expect(await stdout('tree --user 8')).toBe('Assigned: "Support" in scope "project:9" of tenant "globex"\n');
    expect(await stdout('tree --user 8 --tenant globex')).toContain('└─ bill');
    expect(await stdout('permissions 7 --tenant acme')).toBe('read  always\n');
    expect(await stdout('permissions 7')).toBe('No permissions.\n');
    for (const [question, code] of [
      ['7 read --tenant acme', 0],
      ['7 read --scope acme', 0],
      ['7 bill --tenant globex', 1],
      ['8 bill --tenant globex', 1],
      ['8 bill --tenant globex --scope project:9 --scope task:1', 0],
      ['8 bill --tenant acme --scope project:9', 1],
    ] as const)
      expect([question, await exit('check', ...question.split(' '))]).toEqual([question, code]);
  });

  it('are never mistaken for shared items, nor replaced', async () => {
    const { error, ok } = await tenantsDatabase();
    const before = await ok('export');
    for (const [line, code] of [
      ['add role Support --tenant acme', 'RBAC_DUPLICATE_ITEM'],
      ['add role read --tenant acme', 'RBAC_DUPLICATE_ITEM'],
      ['add permission p --tenant acme', 'CLI_USAGE'],
      ['add role r --tenant acme --rule isAuthor', 'CLI_USAGE'],
      ['add role r --tenant ', 'RBAC_INVALID_SCOPE'],
      ['assign read 7 --tenant ', 'RBAC_INVALID_SCOPE'],
      ['link read bill --tenant acme', 'RBAC_UNKNOWN_ITEM'],
      ['link Support read --tenant acme', 'RBAC_DUPLICATE_CHILD'],
      ['remove read --tenant acme', 'CLI_NOTHING_TO_REMOVE'],
      ['remove Support', 'CLI_NOTHING_TO_REMOVE'],
      ['unlink Support bill --tenant acme --dry-run', 'CLI_NOTHING_TO_REMOVE'],
      ['revoke Support 8 --tenant acme --scope project:9', 'CLI_NOTHING_TO_REMOVE'],
      ['remove-tenant acne', 'CLI_NOTHING_TO_REMOVE'],
      ['permissions', 'CLI_USAGE'],
    ])
      expect([line, (await error(...line!.split(' '))).code]).toEqual([line, code]);
    expect(await ok('export')).toEqual(before);
  });

  it('are removed one at a time, or with their tenant', async () => {
    const { ok } = await tenantsDatabase();
    expect(await ok('remove', 'Support', '--tenant', 'acme')).toEqual({ removed: true, links: 1, assignments: 1 });
    expect(await ok('remove-tenant', 'globex')).toEqual({ removed: true, roles: 1, assignments: 1 });
    expect(await ok('tenants')).toEqual({ tenants: [] });
  });

  it('go through export and import, all at once or one tenant alone', async () => {
    const { ok, error } = await tenantsDatabase();
    const [all, acme] = [scratch('all.json'), scratch('acme.json')];
    expect(await ok('export', all)).toMatchObject({ tenantRoles: 2, assignments: 2 });
    const copy = commandWith('--url', `file:${scratch('copy.json')}`);
    await copy.ok('import', all);
    expect(await copy.ok('export')).toEqual(await ok('export'));

    await ok('export', acme, '--tenant', 'acme');
    expect(readFileSync(acme, 'utf8')).not.toContain('globex');
    await ok('remove-tenant', 'acme');
    expect((await error('import', acme, '--tenant', 'globex')).message).toMatch(/cannot concern/);
    await ok('import', acme, '--tenant', 'acme');
    await ok('import', scratch('staff.csv', 'user,role\n9,Support'), '--tenant', 'acme');
    await ok('import', scratch('staff.csv', 'user,role,scope\n10,Support,acme'));
    for (const user of ['7', '9', '10']) await ok('check', user, 'read', '--tenant', 'acme');
  });

  it('name the migration that a database lacks', async () => {
    const { ok, error } = commandWith('--url', `sqlite:${scratch('app.db')}`);
    await ok('migrate');
    expect((await error('add', 'role', 'r', '--tenant', 'acme')).message).toContain('migrate --tenants');
    expect((await error('history')).message).toContain('migrate --history');
  });
});

describe('a dry run', () => {
  it('says who would lose or gain what, and writes nothing', async () => {
    const { ok, stdout } = await tenantsDatabase();
    const before = [await ok('export'), await ok('history')];
    for (const line of [
      'remove read',
      'remove Support --tenant acme',
      'unlink Support read --tenant acme',
      'revoke Support 7 --tenant acme',
      'remove-tenant acme',
    ])
      expect(await stdout(`${line} --dry-run`)).toMatch(/^- [^]*\nUser "7" in scope "acme" loses "read"\.\nDry run/);
    const file = scratch('staff.csv', 'user,item\n7,bill');
    expect(await stdout(`import ${file} --dry-run --impact`)).toContain('User "7" gains "bill".\n');
    expect((await ok('import', file, '--dry-run', '--impact')).impact).toMatchObject([{ gains: [{ name: 'bill' }] }]);
    expect([await ok('export'), await ok('history')]).toEqual(before);
  });
});

describe('history', () => {
  it('names the actor, is filtered, and is paged without a gap', async () => {
    const { ok, text, stdout, error } = await tenantsDatabase();
    await ok('remove', 'Support', '--tenant', 'acme', '--actor', 'bob\u001b');
    expect(await stdout('history --user 7 --type revoked')).toMatch(
      /"bob\\u001b" +- assignment of "Support" to user "7" in scope "acme"/,
    );
    const ids = async (...args: string[]) => (await ok('history', ...args)).entries.map(({ id }: any) => id);
    expect(await ids('--by', 'ann', '--since', '1h')).toHaveLength(3);
    expect(await ids('--tenant', 'globex', '--item', 'bill')).toHaveLength(1);
    expect(await ids('--scope', 'project:9')).toHaveLength(1);
    expect(await stdout('history --until 2001-01-01')).toBe('No change matches.\n');

    const { next } = await ok('history', '--limit', '4');
    expect((await text('history', '--limit', '4')).stderr).toContain(`--before ${next}`);
    expect([...(await ids('--limit', '4')), ...(await ids('--before', `${next}`))]).toEqual(await ids());
    expect((await ok('history')).next).toBeNull();
    expect((await error('history', '--since', 'lately')).code).toBe('CLI_USAGE');
  });
});

it.each(['sqlite', 'file'])('takes a name of 255 characters in %s, and prints it whole', async (kind) => {
  const { ok, text } = commandWith('--url', `${kind}:${scratch('policy')}`, '--max-name-length', '255');
  await ok('migrate');
  expect((await text('add', 'role', 'r'.repeat(255))).stdout).toContain(`"${'r'.repeat(255)}"`);
});
