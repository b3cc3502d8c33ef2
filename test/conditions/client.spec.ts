import { buildSync } from 'esbuild';
import { defineRule, type RbacRule } from 'nest-security-suite';
import { createAbilities } from 'nest-security-suite/client';
import { runInNewContext } from 'node:vm';
import { gzipSync } from 'node:zlib';
import { createRbac, links, permission, role } from '../rbac/support.js';
import { overTheWire, readingBy, readingWhen, taskRule } from './support.js';

const isOwner = taskRule('isOwner', ({ userId }) => ({ ownerId: userId }));
const inOfficeHours: RbacRule = { name: 'inOfficeHours', execute: () => true };

async function createTracker() {
  const rbac = createRbac({ rules: [isOwner, inOfficeHours], guestRoles: ['visitor'] });
  await rbac.import({
    items: [
      ...[role('member'), role('secretRole'), role('visitor')],
      ...['create', 'update', 'close', 'secretPermission', '__proto__'].map((name) => permission(name)),
      ...[permission('own', 'isOwner'), permission('timed', 'inOfficeHours'), permission('late', 'inOfficeHours')],
    ],
    children: links(
      ...[
        ['member', 'create'],
        ['member', 'own'],
        ['member', 'timed'],
        ['own', 'update'],
        ['timed', 'update'],
      ],
      ...[
        ['own', 'late'],
        ['late', 'close'],
        ['secretRole', 'secretPermission'],
        ['secretRole', 'member'],
      ],
      ['visitor', '__proto__'],
    ),
    assignments: [
      { itemName: 'member', userId: 7 },
      { itemName: 'secretRole', userId: 4242 },
    ],
  });
  return rbac;
}

const [mine, other] = [{ ownerId: 7 }, { ownerId: 8 }];

it('says "ask the server" where a rule that is code decides, and never yes', async () => {
  const abilities = createAbilities(overTheWire(await (await createTracker()).abilities(7)));
  const answers = (name: string) => [abilities.can(name, mine), abilities.can(name, other), abilities.can(name)];
  expect(answers('create')).toEqual([true, true, true]);
  expect(answers('own')).toEqual([true, false, false]);
  expect(answers('update')).toEqual([true, undefined, undefined]);
  expect(answers('close')).toEqual([undefined, false, false]);
  for (const name of ['secretPermission', 'constructor', '__proto__'])
    expect(answers(name)).toEqual([false, false, false]);
  expect(['own', 'close', 'secretPermission'].map(abilities.canSome)).toEqual([true, true, false]);
});

it('tells the browser only of what the user has', async () => {
  const rbac = await createTracker();
  expect(JSON.stringify(await rbac.abilities(7))).not.toMatch(/secret|4242|isOwner|inOfficeHours|visitor/);
  const namesIn = async (userId: number | null, options = {}) =>
    Object.keys((await rbac.abilities(userId, options)).abilities);
  expect(await namesIn(null)).toEqual(['__proto__', 'visitor']);
  expect(await namesIn(7, { only: ['create', 'secretPermission'] })).toEqual(['create']);
  expect(await namesIn(7, { limit: ['update'] })).toEqual(['update']);
});

it('leaves to the server an item whose rules are about different records', async () => {
  const inProject = defineRule('inProject', { subject: 'project', when: () => ({ ownerId: 7 }) });
  const abilities = createAbilities(await (await readingBy([isOwner, inProject])).abilities(7));
  expect(abilities.can('read', mine)).toBeUndefined();
});

it('refuses other JSON, and a record without a field that it needs', async () => {
  for (const json of [undefined, {}, { statusCode: 401 }, { version: 2, abilities: {} }])
    expect(() => createAbilities(json as any)).toThrow(expect.objectContaining({ code: 'RBAC_INVALID_ABILITIES' }));
  const abilities = createAbilities(await (await readingBy([isOwner])).abilities(7));
  expect(() => abilities.can('read', {})).toThrow(expect.objectContaining({ code: 'RBAC_FIELD_NOT_LOADED' }));
});

it('is under 3 KB compressed, and runs with nothing but the language', async () => {
  const { outputFiles, metafile } = buildSync({
    entryPoints: ['libs/security/src/client/index.ts'],
    ...{ bundle: true, minify: true, write: false, metafile: true, platform: 'browser', globalName: 'client' },
  });
  expect(Object.keys(metafile.inputs).filter((path) => !path.startsWith('libs/'))).toEqual([]);
  expect(gzipSync(outputFiles[0]!.contents).length).toBeLessThan(3000);

  const rbac = await readingWhen({ dueAt: { lt: new Date('2030-01-15') }, big: 2n ** 53n + 1n });
  const script = `${outputFiles[0]!.text}; client.createAbilities(JSON.parse(json)).can('read', JSON.parse(task))`;
  const json = JSON.stringify(await rbac.abilities(7));
  const can = (big: string) => runInNewContext(script, { json, task: JSON.stringify({ dueAt: new Date(0), big }) });
  expect([can('9007199254740993'), can('9007199254740992')]).toEqual([true, false]);
});
