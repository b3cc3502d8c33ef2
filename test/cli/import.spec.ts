import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { blogFile, cli, commandWith, scratch, yiiFiles } from './support.js';

const clean = 'user,item,scope,expires\n007,author,,\nzoë€,审核员,acme,2999-01-31\n';
const utf16 = (text: string) => Buffer.from(text, 'utf16le');

let blog: Awaited<ReturnType<typeof blogFile>>;
beforeEach(async () => void (blog = await blogFile()));

async function planned(content: string | Buffer, ...options: string[]) {
  const { changes } = await blog.ok('import', scratch('users.csv', content), '--dry-run', ...options);
  return changes.map(({ assignment: row }: any) => [row.userId, row.itemName, row.scope, row.expiresAt]);
}

describe('a CSV file', () => {
  it.each(
    Object.entries({
      'nothing special': clean,
      'a byte-order mark and CRLF': `\ufeff${clean.replaceAll('\n', '\r\n')}`,
      'CR alone': clean.replaceAll('\n', '\r'),
      'UTF-16 and tabs': utf16(`\ufeff${clean.replaceAll(',', '\t')}`),
      'big-endian UTF-16': utf16(`\ufeff${clean}`).swap16(),
      'semicolons and a sep line': `sep=;\n${clean.replaceAll(',', ';')}`,
      spaces: clean.replaceAll(',', '\u00a0 , '),
      quotes: clean.replace(/[^,\n]+/g, ' "$&" '),
      'other titles': clean.replace(/.*/, 'User ID,ITEM_NAME,Scope,Expires At'),
      'blank rows and columns': `\n,,,\n${clean.replaceAll('\n', ',,\n\n,,,\n').replace(/^/gm, ',')}`,
      remarks: clean.replace('expires', 'expires,Remarks').replace('author,,', 'author,,,new'),
      'a German date': clean.replace('2999-01-31', '31.01.2999'),
      'a month by name': clean.replace('2999-01-31', '31 Jan 2999 0:00'),
      'a title': `Staff; 5" badges, May\n\n${clean}`,
      'another order and short rows': 'role,user,expires,scope\nauthor,007\n审核员,zoë€,2999-01-31 00:00:00,acme',
    }),
  )('is read the same with %s', async (_, content) => {
    expect(await planned(content)).toEqual([
      ['007', 'author', null, null],
      ['zoë€', '审核员', 'acme', '2999-01-31T00:00:00.000Z'],
    ]);
  });

  it.each([
    ['', 1, 'empty'],
    ['\n7,author\n', 2, 'no header'],
    ['Staff\nuser,item,tenant\n7,author,acme', 2, '"tenant"'],
    ['user,role,permission\n7,author,readPost', 1, 'both give the item'],
    ['Staff\n\nuser,item\n\n7,author\n8,auhtor', 6, '"auhtor"'],
    ['user,item\n7,author,admin', 2, 'column 3'],
    ['user,item\n7,author\n,admin', 3, 'user is missing'],
    ['user,item\n7,author\n"8,author\n9,author', 3, 'never closed'],
    ['user,item\n"7\n8",author', 2, 'line break'],
    ['user,item\n1.23457E+15,author', 2, 'reformatted'],
    ['user;item\n1.234;author', 2, 'reformatted'],
    ['user,item\n１２,author', 2, 'full-width'],
    ['user,item\n#N/A,author', 2, 'missing value'],
    ['user,item,expires\n7,author,01/02/2999', 2, '--date-format'],
    ['user,item,expires\n7,author,2999-01-01\n7,author,', 3, 'two expiry times'],
    [Buffer.from('user,item\nzoë,author', 'latin1'), 2, '--encoding'],
  ])('is refused whole, with line and cause: %j', async (content, line, cause) => {
    const before = readFileSync(blog.path, 'utf8');
    const file = scratch('users.csv', content);
    expect(await blog.error('import', file)).toMatchObject({ file, line, message: expect.stringContaining(cause) });
    expect(readFileSync(blog.path, 'utf8')).toBe(before);
  });

  it('is read with options where it is ambiguous', async () => {
    const content = Buffer.from('User;Name;Role;Expiry\nzo\xeb\x80;"Z\nZ";author;01/02/2999', 'latin1');
    const options = ['--encoding', 'windows-1252', '--date-format', 'dd/MM/yyyy', '--time-zone', 'UTC+1'];
    expect(await planned(content, ...options, '--ignore-column', 'name')).toEqual([
      ['zoë€', 'author', null, '2999-01-31T23:00:00.000Z'],
    ]);
  });

  it('gets a note for the first name that only looks like the composed one', async () => {
    const notesOn = async (content: string) =>
      (await blog.text('import', scratch('users.csv', content), '--dry-run')).stderr;
    expect(await notesOn(clean)).toBe('');
    expect(await notesOn(clean.normalize('NFD'))).toMatch(/^.*users\.csv, line 3: "zoe\u0308€" .* NFC\.\n$/);
  });

  it('may have each column that the help names', async () => {
    const named = /with the columns (.*)\./.exec((await cli(['import', '--help'])).stdout)![1]!;
    const columns = named.split(/\W+/).filter((word) => !['and', 'optionally'].includes(word));
    expect(await planned(`${columns.join()}\n7,author,acme,2999-01-31`)).toEqual([
      ['7', 'author', 'acme', '2999-01-31T00:00:00.000Z'],
    ]);
  });

  it('is told from a workbook', async () => {
    const workbook = scratch('users.xlsx', Buffer.from('504b03041400', 'hex'));
    expect((await blog.error('import', workbook)).message).toContain('Save the sheet as CSV');
  });
});

describe('import', () => {
  it('lists the changes of a dry run, writes them once, and then finds none', async () => {
    const file = scratch('users.csv', 'user,item,expires\n7,author\n1,admin,2999-01-01\n');
    expect((await blog.text('import', file, '--dry-run')).stdout).toContain('+ assignment of "author" to user "7"\n');
    expect(await blog.exit('check', '7', 'author')).toBe(1);
    expect(await blog.ok('import', file)).toMatchObject({ assignmentsAdded: 1, assignmentsUpdated: 1 });
    expect(await blog.exit('check', '7', 'author')).toBe(0);
    expect((await blog.ok('import', file, '--dry-run')).changes).toEqual([]);
    expect(await blog.ok('import', `${yiiFiles}/items.php`)).toMatchObject({ itemsAdded: 0, itemsUpdated: 0 });
  });

  it('keeps the fields that an item leaves out, and clears those that are null', async () => {
    const fields = { description: 'Guarded', ruleName: 'isAuthor', data: { max: 1 } };
    const stored = () => JSON.parse(readFileSync(blog.path, 'utf8')).items.find(({ name }: any) => name === 'own');
    const json = (given: object) =>
      scratch('own.json', JSON.stringify({ version: 1, items: [{ name: 'own', type: 'permission', ...given }] }));
    const folder = scratch('rbac');
    mkdirSync(folder);
    writeFileSync(`${folder}/items.php`, "<?php return ['own' => ['type' => 2]];");

    await blog.ok('import', json(fields));
    for (const path of [json({}), folder]) expect(await blog.ok('import', path)).toMatchObject({ itemsUpdated: 0 });
    expect(stored()).toMatchObject(fields);
    await blog.ok('import', json({ description: null, ruleName: null, data: null }));
    expect(Object.keys(stored())).toEqual(['name', 'type', 'createdAt', 'updatedAt']);
  });

  it('reads JSON and CSV from standard input', async () => {
    const url = `file:${scratch('copy.json')}`;
    const copy = commandWith('--url', url);
    const exported = (await blog.text('export')).stdout;
    await cli(['import', '-', '--url', url], { input: exported });
    expect((await copy.ok('tree')).items).toEqual((await blog.ok('tree')).items);
    await cli(['import', '-', '--url', url], { input: clean });
    expect(await copy.exit('check', '007', 'author')).toBe(0);
    const { stderr } = await cli(['import', '-', '--url', url], { input: '{\n"version": 1,\n"item": []\n}' });
    expect(stderr).toMatch(/^error: standard input, line 3: [^/]*"item"/);
  });
});
