import { Inject, Injectable } from '@nestjs/common';
import { ModuleRef } from '@nestjs/core';
import { Test } from '@nestjs/testing';
import { TypeOrmModule } from '@nestjs/typeorm';
import { DataSource } from 'typeorm';
import { CreateRbacTables, memoryStore, rbacEntities, type RbacOptions, RbacService } from 'nest-security-suite';
import { codeOf, logged, role, rules } from './support.js';

@Injectable()
class OpenRule {
  readonly name = 'isOpen';
  constructor(@Inject('OPEN') private readonly open: boolean) {}
  execute() {
    return this.open;
  }
}

async function start(options: RbacOptions, imports: any[] = []) {
  const providers = [
    { provide: 'OPEN', useValue: true },
    { provide: RbacService, useFactory: (ref: ModuleRef) => new RbacService(options, ref), inject: [ModuleRef] },
  ];
  const record = (message: string) => void logged.push(message);
  const builder = Test.createTestingModule({ imports, providers });
  return (await builder.setLogger({ log: () => undefined, warn: record, error: record }).compile()).init();
}

describe('RbacService in a Nest app', () => {
  it('injects rule classes, and lets the app migrate after start-up', async () => {
    const orm = {
      type: 'better-sqlite3',
      database: ':memory:',
      entities: [...rbacEntities],
      migrations: [CreateRbacTables],
    };
    const app = await start({ rules: [OpenRule] }, [TypeOrmModule.forRoot(orm as any)]);
    const rbac = app.get(RbacService);
    expect(logged).toEqual([expect.stringContaining('CreateRbacTables')]);
    expect(await codeOf(rbac.checkAccess(1, 'a'))).toBe('RBAC_STORE_UNAVAILABLE');
    await app.get(DataSource).runMigrations();
    await rbac.assign(await rbac.add(role('a', 'isOpen')), 1);
    expect(await rbac.checkAccess(1, 'a')).toBe(true);
    expect(await rbac.getRule('isOpen')).toBeInstanceOf(OpenRule);
    await app.close();
    expect(await codeOf(rbac.checkAccess(1, 'a'))).toBe('RBAC_STORE_UNAVAILABLE');
  });

  it('still checks requests while the server drains', async () => {
    const app = await start({ store: memoryStore(), defaultRoles: ['a'] });
    expect(logged).toEqual(['The default role "a" is not in the store.']);
    const rbac = app.get(RbacService);
    await rbac.add(role('a'));
    await rbac.beforeApplicationShutdown();
    expect(await rbac.checkAccess(1, 'a')).toBe(true);
    await app.close();
  });

  it.each<[any, string]>([
    [{ store: memoryStore }, 'rbac.store must be a store'],
    [{ maxStalenessMs: -1 }, 'rbac.maxStalenessMs'],
    [{ defaultRole: [] }, 'unknown key "defaultRole"'],
    [{ rules: [{ name: 'a' }] }, 'rbac.rules[0] must have an execute method'],
    [{ rules: [class Nameless {}] }, 'rbac.rules[0] must have a name'],
    [{ rules: [rules[0], rules[0]] }, 'repeats the name "always"'],
    [{}, 'DataSource'],
  ])('does not start with a mistake (%#)', async (options, message) => {
    await expect(start(options)).rejects.toThrow(message);
  });
});
