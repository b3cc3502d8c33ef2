import * as fs from 'node:fs';
import { join } from 'node:path';
import { fileStore, formatPolicyFile, memoryStore, readPolicyFile, readYiiFiles, PhpObject } from 'nest-security-suite';
import { conformancePath, readConformance } from '../support/conformance.js';
import { addRoles, codeOf, grant, item, opened, service, temporaryFolder } from './support.js';
import { expectYiiBlog, isAuthor } from './yii-blog.js';

const text = `{
  "version": 1,
  "rules": [
    { "name": "isAuthor", "phpClass": "app\\\\AuthorRule" }
  ],
  "items": [
    {
      "name": "edit",
      "type": "permission",
      "ruleName": "isAuthor"
    },
    {
      "name": "prüfer",
      "type": "role",
      "children": [
        "edit"
      ]
    }
  ],
  "assignments": [
    { "userId": "1", "itemName": "prüfer" },
    { "userId": "2", "itemName": "prüfer", "scope": "acme", "expiresAt": "2100-01-01T00:00:00.000Z" }
  ]
}
`;

function policyFile(content?: string | Buffer) {
  const path = join(temporaryFolder(), 'policy.json');
  if (content !== undefined) fs.writeFileSync(path, content);
  return { path, rbac: service({ store: fileStore(path), maxStalenessMs: 0 }) };
}

const utf16 = (content: string) => Buffer.from(content, 'utf16le');
const asEditorsSave: [string, (content: string) => string | Buffer][] = [
  ['a byte-order mark', (content) => `\ufeff${content}`],
  ['CRLF', (content) => content.replaceAll('\n', '\r\n')],
  ['UTF-16', (content) => utf16(`\ufeff${content.replaceAll('\n', '\r\n')}`)],
  ['big-endian UTF-16', (content) => utf16(`\ufeff${content}`).swap16()],
  ['UTF-16 without a mark', utf16],
];

describe('a policy file', () => {
  it('has one text for a policy, whatever the order of its rows', async () => {
    const data = await readPolicyFile(policyFile(text).path);
    expect(data.assignments[1]).toEqual(
      grant('prüfer', '2', { scope: 'acme', expiresAt: Date.UTC(2100, 0), createdAt: null }),
    );
    expect(
      formatPolicyFile({ ...data, items: data.items.toReversed(), assignments: data.assignments.toReversed() }),
    ).toBe(text);
  });

  it('keeps data that JSON cannot hold, and the latest date', async () => {
    const values = [
      new PhpObject('app\\Limit', { max: 1 }),
      [Buffer.from([0xff])],
      2n ** 62n,
      Infinity,
      2 ** 70,
      2 ** 60,
      JSON.parse('{"__proto__":1}'),
    ];
    const items = values.map((data, index) => item(`item${index}`, { data }));
    const data = { rules: [], items, children: [], assignments: [grant('item0', '1', { expiresAt: 8.64e15 })] };
    const { path, rbac } = policyFile(formatPolicyFile(data));
    expect(await rbac.export()).toEqual(data);
    expect(await readPolicyFile(path)).toEqual({
      ...data,
      items: items.map(({ description, ruleName, ...given }) => given),
    });
  });

  it.each(asEditorsSave)('is read when saved with %s', async (_, save) => {
    expect(formatPolicyFile(await readPolicyFile(policyFile(save(text)).path))).toBe(text);
  });

  it.each([
    ['"permission",', '"permission"', 10, /comma expected/],
    ['"isAuthor"\n', '"isAuthor",\n', 11, /remove the comma/],
    ['"type": "role",', '"type": "role", // note', 14, /Comments/],
    ['"type": "role",', '"type": "Role",', 14, /"role" or "permission"/],
    ['"type": "role",', '"type": "role", "name": "x",', 14, /"name" appears twice/],
    ['"name": "prüfer"', '"name": "edit"', 12, /"edit" appears twice/],
    ['"scope"', '"Scope"', 22, /Unknown key "Scope"/],
    ['"acme"', '""', 22, /1 to 64/],
    ['"acme"', '"ac\\u0000me"', 22, /without NUL/],
    ['00:00:00.000Z', '00:00:00', 22, /offset/],
    ['01-01T', '02-30T', 22, /offset/],
    ['"userId": "1"', '"userId": 9007199254740993', 21, /too large/],
    ['"userId": "1", ', '', 21, /"userId" needs/],
    ['"version": 1', '"version": 2', 2, /newer/],
    ['"ruleName": "isAuthor"', `"data": ${'['.repeat(1e5)}`, 10, /nest/],
    [text, '', 1, /empty/],
  ])('is reported with its line and never overwritten when broken (%#)', async (from, to, line, message) => {
    const broken = text.replace(from, to);
    const { path, rbac } = policyFile(text);
    expect(await rbac.checkAccess(1, 'prüfer')).toBe(true);
    fs.writeFileSync(path, broken);
    await expect(opened(fileStore(path))).rejects.toMatchObject({
      code: 'RBAC_FILE_INVALID',
      file: path,
      line,
      message: expect.stringMatching(message),
    });
    await expect(rbac.checkAccess(1, 'prüfer')).rejects.toThrow();
    await expect(addRoles(rbac, 'new')).rejects.toThrow();
    expect(fs.readFileSync(path, 'utf8')).toBe(broken);
    fs.writeFileSync(path, text);
    expect(await rbac.checkAccess(1, 'prüfer')).toBe(true);
  });

  it('is refused in a legacy code page, and when it is missing', async () => {
    await expect(readPolicyFile(policyFile(Buffer.from(text, 'latin1')).path)).rejects.toMatchObject({
      code: 'FILE_ENCODING',
      line: 13,
    });
    expect(await codeOf(readPolicyFile(policyFile().path))).toBe('RBAC_FILE_ACCESS');
  });
});

describe('fileStore', () => {
  it('picks up an edit that keeps the size and the time, and builds on it', async () => {
    const { path, rbac } = policyFile(text);
    expect(await rbac.checkAccess(1, 'prüfer')).toBe(true);
    const { atime, mtime } = fs.statSync(path);
    fs.writeFileSync(path, text.replace('"userId": "1"', '"userId":  7 '));
    fs.utimesSync(path, atime, mtime);
    expect([await rbac.checkAccess(1, 'prüfer'), await rbac.checkAccess(7, 'prüfer')]).toEqual([false, true]);
    await rbac.assign('prüfer', 8);
    expect((await readPolicyFile(path)).assignments.map(({ userId }) => userId)).toEqual(['2', '7', '8']);
  });

  it('reads back long names that differ only at their end', async () => {
    const { path } = policyFile();
    const names = ['a', 'b'].map((end) => end.padStart(255, 'x'));
    const rbac = service({ store: fileStore(path), maxNameLength: 255 });
    await rbac.import({
      items: names.map((name) => ({ name, type: 'role', ruleName: name })),
      assignments: names.map((itemName) => ({ itemName, userId: 7 })),
      tenantRoles: names.map((name) => ({ tenant: 'acme', name: name.slice(1) })),
    });
    expect(await service({ store: fileStore(path) }).export()).toEqual(await rbac.export());
  });

  it('does not overwrite an edit that is saved during a transaction', async () => {
    const { path, rbac } = policyFile();
    const overtaken = rbac.transaction(async (inner) => {
      await addRoles(inner, 'new');
      fs.writeFileSync(path, text);
    });
    expect([await codeOf(overtaken), fs.readFileSync(path, 'utf8')]).toEqual(['RBAC_STORE_CONFLICT', text]);
  });

  it('keeps writers apart, through a link too, and keeps the link and the permissions', async () => {
    const { path, rbac } = policyFile(text);
    const link = join(temporaryFolder(), 'link.json');
    fs.symlinkSync(path, link);
    fs.chmodSync(path, 0o640);
    const other = service({ store: fileStore(link) });
    await addRoles(rbac, 'a', 'b');
    const codes = await Promise.all([codeOf(rbac.addChild('a', 'b')), codeOf(other.addChild('b', 'a'))]);
    expect(codes.sort()).toEqual(['RBAC_CYCLE', 'ok']);
    await Promise.all(Array.from({ length: 20 }, (_, user) => (user % 2 ? rbac : other).assign('a', user)));
    expect(await rbac.countAssignments()).toBe(22);
    expect([fs.lstatSync(link).isSymbolicLink(), fs.statSync(path).mode & 0o777]).toEqual([true, 0o640]);
  });

  it('does not hand the assignments of an item that was deleted by hand to a new one', async () => {
    const { rbac } = policyFile(text.replace('"name": "prüfer"', '"name": "other"'));
    await addRoles(rbac, 'prüfer');
    expect(await rbac.checkAccess(1, 'prüfer')).toBe(false);
  });
});

describe("Yii's files", () => {
  const blog = conformancePath('yii-blog/files');

  function folderWith(items: string | Buffer) {
    const folder = temporaryFolder();
    fs.writeFileSync(join(folder, 'items.php'), items);
    return folder;
  }
  const withData = (expression: string) =>
    folderWith(`<?php\nreturn [\n  'a' => ['type' => 1,\n    'data' => ${expression}],\n];`);

  it("give Yii's answers once imported", async () => {
    const rbac = service({ store: memoryStore(), rules: [isAuthor] });
    const data = await readYiiFiles(blog);
    expect(data.rules).toMatchObject([{ name: 'isAuthor', phpClass: 'app\\rbac\\AuthorRule' }]);
    await rbac.import(data);
    // Yii's file store does not write an empty description.
    const { items } = readConformance('yii-blog/expected.json');
    await expectYiiBlog(
      rbac,
      items.map((row: any) => ({ ...row, description: row.description || null })),
    );
  });

  it.each(asEditorsSave)('are read when saved with %s', async (_, save) => {
    const { items } = await readYiiFiles(folderWith(save(fs.readFileSync(join(blog, 'items.php'), 'utf8'))));
    expect(items).toEqual((await readYiiFiles(blog)).items);
  });

  it('may be written by hand, or by an old Yii', async () => {
    const { items, children } = await readYiiFiles(
      folderWith(`<?php // roles
        use yii\\rbac\\Item;
        return array(404 => array('type' => Item::TYPE_PERMISSION), "__proto__" => ['type' => 1, 'children' => [404, '404', 'gone']]) ?>
      `),
    );
    expect(items.map(({ name, type }) => [name, type])).toEqual([
      ['404', 'permission'],
      ['__proto__', 'role'],
    ]);
    expect(children).toEqual([{ parent: '__proto__', child: '404' }]);
  });

  it.each([
    [
      `[-1, 010, 0x1F, 1_000, 1.5E+3, TRUE, NULL, 9007199254740993]`,
      [-1, 8, 31, 1000, 1500, true, null, 9007199254740993n],
    ],
    [`[5 => 'a', 'b', 'k' => 1, 'k' => 2]`, { 5: 'a', 6: 'b', k: 2 }],
    [String.raw`'a\n\'\\' . "\0\t\u{e9}\$\\x99"`, "a\\n'\\\0\té$\\x99"],
    [`'one\r\ntwo'`, 'one\r\ntwo'],
    [`unserialize('O:1:"A":1:{s:1:"b";i:1;}')`, new PhpObject('A', { b: 1 })],
  ])('read %s as PHP does', async (expression, data) => {
    expect((await readYiiFiles(withData(expression))).items[0]!.data).toEqual(data);
  });

  it.each([
    'time()',
    '$value',
    '"$value"',
    "require 'other.php'",
    'new Thing()',
    'PHP_EOL',
    '1 + 1',
    '[...[1]]',
    '"\\xc3\\xa9"',
    '=>',
  ])('refuse %s, with its line', async (expression) => {
    await expect(readYiiFiles(withData(expression))).rejects.toMatchObject({ code: 'YII_FILE_INVALID', line: 4 });
  });

  it('are not mistaken for an empty policy', async () => {
    for (const content of ['', 'return [];', '<?php $items = []; return $items;', "<?php return ['a' => []];"])
      expect(await codeOf(readYiiFiles(folderWith(content)))).toBe('YII_FILE_INVALID');
    expect(await codeOf(readYiiFiles(temporaryFolder()))).toBe('RBAC_FILE_ACCESS');
  });
});
