import fc from 'fast-check';
import { type Condition, type RbacService, scopePathOf } from 'nest-security-suite';
import { createAbilities } from 'nest-security-suite/client';
import { drizzleWhere } from 'nest-security-suite/drizzle';
import { prismaWhere } from 'nest-security-suite/prisma';
import { createRbac, links, permission, role } from '../rbac/support.js';
import { storeDatabaseKinds } from '../support/databases.js';
import { describeWith } from '../support/services.js';
import { openDrizzle, openPrisma } from './other-orms.js';
import { forUser, taskCondition } from './random-conditions.js';
import { overTheWire, readingWhen, taskRule } from './support.js';
import { idsOf, openTasks, type Tasks } from './tasks.js';

const numRuns = Number(process.env.TEST_RUNS ?? 60);

const scopeColumns = {
  tenant: 'orgId',
  within: [
    { field: 'projectId', prefix: 'project:' },
    { field: 'id', prefix: 'task:' },
  ],
};
const pathOf = ({ orgId, projectId, id }: any) => [orgId, ...(projectId ? [`project:${projectId}`] : []), `task:${id}`];

for (const kind of storeDatabaseKinds) {
  describeWith(kind)(`on ${kind}`, () => {
    let database: Tasks;
    let drizzle: Awaited<ReturnType<typeof openDrizzle>>;
    let prisma: Awaited<ReturnType<typeof openPrisma>> | undefined;
    let prismaRecords: any[];
    let answered: Record<string, number>;

    beforeAll(async () => {
      database = await openTasks(kind);
      drizzle = await openDrizzle(kind === 'mysql' ? 'mariadb' : kind, database.url);
      if (kind !== 'postgres') return;
      prisma = await openPrisma(database.url);
      const include = { project: { include: { tasks: true } }, notes: true };
      prismaRecords = await prisma.prisma.task.findMany({ include });
    });
    afterAll(async () => {
      await Promise.all([drizzle?.close(), prisma?.close()]);
      await database.close();
    });
    beforeEach(() => void (answered = { partly: 0, drizzle: 0, prisma: 0 }));

    /** Only a column that Drizzle's table lacks, and the order of text in Prisma, may be refused. */
    async function otherOrms(condition: Condition) {
      const found: Record<string, number[]> = {};
      const { db, schema } = drizzle;
      const attempt = async (name: string, refusal: RegExp, list: () => Promise<any[]>) => {
        try {
          found[name] = idsOf(await list());
          answered[name] = (answered[name] ?? 0) + 1;
        } catch (error) {
          if (!refusal.test((error as Error).message)) throw error;
        }
      };
      const lacking = /names "(uid|dueAt|day)"/;
      const where = () => drizzleWhere(condition, schema.tasks, schema);
      await attempt('drizzle', lacking, () => db.select({ id: schema.tasks.id }).from(schema.tasks).where(where()));
      await attempt('db.query', lacking, () => db.query.tasks.findMany({ columns: { id: true }, where: where() }));
      if (!prisma) return found;
      const client = prisma.prisma;
      await attempt('prisma', /Task.author by the database's collation/, () =>
        client.task.findMany({ select: { id: true }, where: { AND: [prismaWhere(condition, client, 'task'), {}] } }),
      );
      return found;
    }

    async function expectAgreement(rbac: RbacService, userId: string | null, name: string, asked: any, columns?: any) {
      const { tasks, records } = database;
      const check = async (rows: any[]) => {
        const granted = [];
        for (const task of rows) {
          const path = columns && !columns.tenant ? scopePathOf(task, columns) : pathOf(task);
          const isListed = !columns || [asked.scope ?? []].flat().every((scope) => path.includes(scope));
          if (isListed && (await rbac.checkAccess(userId, name, { task }, columns ? { ...asked, scope: path } : asked)))
            granted.push(task);
        }
        return idsOf(granted);
      };
      const expected = await check(records);
      const options = { ...asked, scopeColumns: columns };
      const json = await rbac.abilities(userId, { ...asked, scopeColumns: () => columns });
      const abilities = createAbilities(JSON.parse(JSON.stringify(json)));
      const query = await rbac.filterQuery(tasks.createQueryBuilder('t').select('t.id'), userId, name, {}, options);
      const found = {
        filterQuery: idsOf(await query.getMany()),
        find: idsOf(
          await tasks.find({ select: { id: true }, where: await rbac.findWhere(tasks, userId, name, options) }),
        ),
        browser: idsOf(overTheWire(records).filter((task: any) => abilities.can(name, task))),
        ...(await otherOrms(await rbac.condition(userId, name, options))),
        ...(prisma && { 'the check of Prisma’s records': await check(prismaRecords) }),
      };
      expect(found).toEqual(Object.fromEntries(Object.keys(found).map((way) => [way, expected])));
      if (expected.length > 0 && expected.length < records.length) answered.partly!++;
    }

    it('picks the same rows in the check, the browser and every adapter, for any condition', async () => {
      const user = fc.constantFrom('7', '7', '07', 'bob', null);
      const property = fc.asyncProperty(fc.noBias(taskCondition), user, async (condition, userId) => {
        const rbac = await readingWhen((asker) => forUser(condition, asker.userId));
        await expectAgreement(rbac, userId, 'read', {});
      });
      await fc.assert(property, { numRuns: 2 * numRuns });
      expect(answered.partly).toBeGreaterThan(numRuns);
      expect(answered.drizzle).toBeGreaterThan(numRuns);
      if (prisma) expect(answered.prisma).toBeGreaterThan(numRuns);
    });

    it('makes each record’s path from the same columns', () => {
      expect(database.records.map((task) => scopePathOf(task, scopeColumns))).toEqual(database.records.map(pathOf));
    });

    it('picks the same rows for a number beside text that writes it with decimals', async () => {
      expect(database.records.map((task) => task.author)).toContain('7.0');
      for (const author of [7, '7', { not: 7 }, { notIn: [7n, 8] }])
        await expectAgreement(await readingWhen({ author }), '7', 'read', {});
    });

    it('picks the same rows for any hierarchy, with paths, tenants’ roles, shared records and limits', async () => {
      const item = fc.nat(5).map((n) => `r${n}`);
      const places = [undefined, 'acme', 'ACME', 'globex', ['acme', 'project:1'], ['globex', 'project:2']];
      const place = fc.oneof(
        fc.constantFrom<any>(...places, ['acme', 'project:2'], ['acme', 'task:01'], ['acme', 'task:x']),
        fc.integer({ min: 1, max: 40 }).map((id) => ['acme', `task:${id}`]),
      );
      const setting = fc.record({
        conditions: fc.tuple(taskCondition, taskCondition),
        ruleNames: fc.array(fc.constantFrom(null, null, 'c0', 'c1'), { minLength: 6, maxLength: 6 }),
        pairs: fc.uniqueArray(fc.uniqueArray(item, { minLength: 2, maxLength: 2 }), {
          minLength: 5,
          maxLength: 10,
          selector: (pair) => `${pair.toSorted().join()}`,
        }),
        ownChild: item,
        held: fc.array(fc.tuple(fc.oneof(item, item, fc.constant('Support')), place), { minLength: 3, maxLength: 8 }),
        scope: fc.constantFrom<any>('acme', 'acme', 'globex', ['acme', 'project:1']),
        limit: fc.oneof(
          fc.constant(undefined),
          fc.uniqueArray(fc.oneof(item, item, fc.constant('Support')), { maxLength: 4 }),
        ),
        name: fc.constantFrom('read', 'read', 'read', 'read', 'read', 'r5', 'Support'),
        columns: fc.constantFrom(scopeColumns, scopeColumns, undefined),
      });
      const property = fc.asyncProperty(fc.noBias(setting), async (given) => {
        const rules = given.conditions.map((one, n) => taskRule(`c${n}`, ({ userId }) => forUser(one, userId)));
        const rbac = createRbac({ rules });
        await rbac.import({
          items: [permission('read'), ...given.ruleNames.map((ruleName, n) => role(`r${n}`, ruleName))],
          children: links(
            ['r3', 'read'],
            ['r4', 'read'],
            ['r5', 'read'],
            ...given.pairs.map((pair) => pair.toSorted()),
          ),
        });
        for (const tenant of ['acme', 'ACME', 'globex'])
          await rbac.in(tenant).defineRole('Support', { children: [given.ownChild] });
        for (const [name, scope] of new Map(
          given.held.map((one) => [`${one[0]} ${[one[1]].flat().at(-1)}`, one]),
        ).values()) {
          if (scope) await rbac.in(scope).assign(name, 7);
          else if (name !== 'Support') await rbac.assign(name, 7);
        }
        await expectAgreement(rbac, '7', given.name, { scope: given.scope, limit: given.limit }, given.columns);
      });
      await fc.assert(property, { numRuns });
      expect(answered.partly).toBeGreaterThan(numRuns / 5);
    });

    it('picks the same rows without a scope, wherever each record’s path starts', async () => {
      const [project, task] = scopeColumns.within;
      const owner = { field: 'project.ownerId', prefix: 'owner:' };
      const within = fc.constantFrom<any>([task], [project, task], [owner, project, task], ['orgId', project, task]);
      const start = fc.constantFrom('acme', 'owner:7', 'project:1', 'project:2');
      const end = fc.oneof(
        fc.constantFrom('project:1', 'project:3'),
        fc.integer({ min: 1, max: 40 }).map((id) => `task:${id}`),
      );
      const path = fc.oneof(fc.tuple(start), fc.tuple(end), fc.tuple(start, end), fc.tuple(start, end));
      const how = fc.constantFrom('by the app', 'by the app', 'confined', 'own role');
      const held = fc.uniqueArray(fc.tuple(path, how), { minLength: 2, maxLength: 6, selector: ([one]) => one.join() });
      const property = fc.asyncProperty(fc.noBias(within), fc.noBias(held), async (within, held) => {
        const rbac = createRbac();
        await rbac.add(permission('read'));
        for (const [path, how] of held) {
          const here = rbac.in([...new Set(path)]);
          await here.defineRole('Support', { children: ['read'] });
          const itemName = how === 'own role' ? 'Support' : 'read';
          await here.import({ assignments: [{ itemName, userId: 7, confined: how === 'confined' }] });
        }
        await expectAgreement(rbac, '7', 'read', {}, { within });
      });
      await fc.assert(property, { numRuns: numRuns / 2 });
      expect(answered.partly).toBeGreaterThan(numRuns / 10);
    });
  });
}
