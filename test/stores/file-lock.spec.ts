import fs from 'node:fs';
import { join } from 'node:path';
import { fileStore } from 'nest-security-suite';
import { addRoles, codeOf, grants, service, signal, temporaryFolder } from './support.js';

async function setUp() {
  const folder = temporaryFolder();
  const path = join(folder, 'policy.json');
  const instance = () => service({ store: fileStore(path) });
  await addRoles(instance(), 'a');
  const age = () => fs.utimesSync(`${path}.lock`, new Date(0), new Date(0));
  return { folder, path, instance, age };
}

describe("fileStore's lock", () => {
  it('loses no acknowledged change when several writers take over a stale one', async () => {
    const { folder, path, instance, age } = await setUp();
    const writers = [instance(), instance(), instance(), instance()];
    for (let round = 0; round < 25; round++) {
      // As a killed writer of this version or of 1.0 leaves it.
      fs.mkdirSync(round % 2 ? `${path}.lock` : `${path}.lock/dead`, { recursive: true });
      age();
      await Promise.all(writers.map((rbac, index) => rbac.assign('a', `${round}-${index}`)));
    }
    expect([(await grants(fileStore(path))).length, fs.readdirSync(folder)]).toEqual([100, ['policy.json']]);
  });

  it('refuses the write of a holder that was taken for dead, although the file is still as it read it', async () => {
    const { path, instance, age } = await setUp();
    const [taken, finish] = [signal(), signal()];
    let successor!: Promise<unknown>;
    const stalled = instance().transaction(async (inner) => {
      await inner.assign('a', 'stalled');
      const [holder] = fs.readdirSync(`${path}.lock`);
      const ageing = setInterval(() => fs.existsSync(join(`${path}.lock`, holder!)) && age(), 5);
      successor = instance().transaction(async (next) => {
        clearInterval(ageing);
        taken.give();
        await finish.given;
        await next.assign('a', 'successor');
      });
      await taken.given;
    });
    expect(await codeOf(stalled)).toBe('RBAC_STORE_CONFLICT');
    finish.give();
    await successor;
    expect(await grants(fileStore(path))).toEqual(['successor:a']);
  });

  it('waits for a living holder of version 1.0', async () => {
    const { path } = await setUp();
    fs.mkdirSync(`${path}.lock`);
    fs.utimesSync(`${path}.lock`, new Date(), new Date(Date.now() + 60_000));
    expect(await codeOf(service({ store: fileStore(path), lockTimeoutMs: 100 }).assign('a', 1))).toBe('RBAC_BUSY');
  });
});
