import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { DataSource } from 'typeorm';
import {
  definePolicy,
  fileStore,
  formatPolicyFile,
  memoryStore,
  readPolicyFile,
  readYiiFiles,
} from 'nest-security-suite';
import { codeOf, migratedStore, service, serviceOn, temporaryFolder, warnings } from './support.js';

const limit = 'O:9:"LimitRule":4:{s:4:"name";s:5:"limit";s:9:"createdAt";i:1;s:9:"updatedAt";i:1;s:3:"max";i:100;}';
const byYii = 'O:9:"LimitRule":3:{s:4:"name";s:5:"limit";s:9:"createdAt";i:1;s:9:"updatedAt";i:1;}';
const policy = definePolicy({ permissions: { pay: { rule: 'limit' } } });
const rules = (phpClass?: string) => [{ name: 'limit', phpClass, execute: () => true }];

const stored = async (dataSource: DataSource) => String((await dataSource.query('SELECT data FROM auth_rule'))[0].data);

async function withRow(data: string) {
  const { dataSource } = await migratedStore('sqlite');
  await dataSource.query(`INSERT INTO auth_rule VALUES ('limit', ?, 1, 1)`, [data]);
  return dataSource;
}

describe("a Yii rule's properties", () => {
  it('survive an export, a policy file and an import, whatever class is declared', async () => {
    const path = join(temporaryFolder(), 'policy.json');
    writeFileSync(path, formatPolicyFile(await serviceOn(await withRow(limit)).export()));
    await service({ store: fileStore(path), rules: rules('Other') }).sync(policy);
    const { dataSource } = await migratedStore('sqlite');
    const copy = serviceOn(dataSource, { rules: rules('Other') });
    await copy.sync(policy);
    await copy.import(await readPolicyFile(path));
    await copy.sync(policy);
    expect(await stored(dataSource)).toBe(limit);
  });

  it("are read from Yii's rules.php", async () => {
    const folder = temporaryFolder();
    writeFileSync(join(folder, 'items.php'), '<?php return [];');
    writeFileSync(join(folder, 'rules.php'), `<?php return ['limit' => '${limit}'];`);
    expect((await readYiiFiles(folder)).rules).toMatchObject([{ phpData: Buffer.from(limit).toString('base64') }]);
  });

  it.each([
    { phpClass: 'Other', phpData: Buffer.from(limit).toString('base64') },
    { phpData: Buffer.from(limit).toString('base64') },
    { phpClass: 'LimitRule', phpData: limit },
  ])('are refused unless they are the base64 of that class: %#', async (rule) => {
    const imported = service({ store: memoryStore() }).import({ rules: [{ name: 'limit', ...rule }] });
    expect(await codeOf(imported)).toBe('RBAC_INVALID_ARGUMENT');
  });
});

describe("a rule's phpClass", () => {
  it('is corrected by sync in a row of ours', async () => {
    const { dataSource } = await migratedStore('sqlite');
    for (const phpClass of ['Wrong', 'LimitRule']) await serviceOn(dataSource, { rules: rules(phpClass) }).sync(policy);
    expect(await stored(dataSource)).toMatch(/^O:9:"LimitRule"/);
  });

  it('is warned of when it differs from a row that Yii wrote, which stays', async () => {
    const dataSource = await withRow(byYii);
    const rbac = serviceOn(dataSource, { rules: rules('Other') });
    await rbac.sync(policy);
    await rbac.checkAccess(1, 'pay');
    expect([await stored(dataSource), warnings]).toEqual([byYii, [expect.stringMatching(/Other.*LimitRule/)]]);
  });

  it.each([true, undefined])('is missed only where Yii reads the tables (sharedWithYii: %s)', async (sharedWithYii) => {
    const rbac = service({ store: memoryStore(), rules: rules(), sharedWithYii });
    await rbac.sync(policy);
    await rbac.checkAccess(1, 'pay');
    expect(warnings).toEqual(sharedWithYii ? [expect.stringContaining('"limit" has no phpClass')] : []);
  });
});
