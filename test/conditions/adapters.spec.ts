import { and, eq, relations } from 'drizzle-orm';
import { drizzle as connect } from 'drizzle-orm/node-postgres';
import * as pg from 'drizzle-orm/pg-core';
import { drizzleWhere } from 'nest-security-suite/drizzle';
import { prismaWhere } from 'nest-security-suite/prisma';
import { describeWith } from '../support/services.js';
import { openDrizzle, openPrisma } from './other-orms.js';
import { idsOf, openTasks, type Tasks } from './tasks.js';

const codeOf = (work: () => unknown) => {
  try {
    work();
  } catch (error) {
    return (error as { code: string }).code;
  }
};

describeWith('postgres')('on PostgreSQL', () => {
  let database: Tasks;
  let drizzle: Awaited<ReturnType<typeof openDrizzle>>;
  let client: Awaited<ReturnType<typeof openPrisma>>;
  const own = { ownerId: '7' };
  const idsWhere = (test: (task: any) => boolean) => idsOf(database.records.filter(test));

  beforeAll(async () => {
    database = await openTasks('postgres');
    drizzle = await openDrizzle('postgres', database.url);
    client = await openPrisma(database.url);
  });
  afterAll(async () => {
    await Promise.all([drizzle?.close(), client?.close()]);
    await database.close();
  });

  it('gives Prisma a where that the caller’s own fields cannot replace', async () => {
    const { prisma } = client;
    const list = async (condition: any, more: object) =>
      idsOf(await prisma.task.findMany({ where: { ...(prismaWhere(condition, prisma, 'task') as object), ...more } }));
    expect(await list(own, { ownerId: 8 })).toEqual([]);
    expect(await list(false, { id: 1 })).toEqual([]);
    expect(await list(true, { id: 1 })).toEqual([1]);
    expect(await list({ orgId: { not: null }, id: 1 }, {})).toEqual([1]);
  });

  it('filters an include and an update in Prisma, on an extended client and in a transaction', async () => {
    const prisma = client.prisma.$extends({});
    const where = prismaWhere(own, prisma, 'task');
    const project = await prisma.project.findUnique({ where: { id: 1 }, include: { tasks: { where } } });
    expect(idsOf(project.tasks)).toEqual(idsWhere((task) => task.ownerId === 7 && task.projectId === 1));
    const { count } = await prisma.$transaction((inner: any) =>
      inner.note.updateMany({ where: prismaWhere({ task: { is: own } }, inner, 'note'), data: { text: 'new' } }),
    );
    expect(count).toBe(database.records.flatMap((task) => (task.ownerId === 7 ? task.notes : [])).length);
  });

  it('filters a join, an alias and an update in Drizzle', async () => {
    const { db, schema } = drizzle;
    const task = pg.alias(schema.tasks, 't') as any;
    const allowed = drizzleWhere({ OR: [own, { project: { is: { ownerId: 8 } } }] }, task, schema);
    const rows = await db
      .select({ id: task.id })
      .from(schema.projects)
      .innerJoin(task, and(eq(task.projectId, schema.projects.id), allowed));
    expect(idsOf(rows)).toEqual(idsWhere((one) => one.project && (one.ownerId === 7 || one.project.ownerId === 8)));
    const updated = await db
      .update(schema.tasks)
      .set({ done: true })
      .where(drizzleWhere(own, schema.tasks))
      .returning();
    expect(idsOf(updated)).toEqual(idsWhere((one) => one.ownerId === 7));
  });

  it.each([
    [{ owner_id: 7 }, 'RBAC_UNKNOWN_FIELD'],
    [{ toString: null }, 'RBAC_UNKNOWN_FIELD'],
    [{ ownerId: undefined }, 'RBAC_INVALID_CONDITION'],
    [{ author: { contains: 'b' } }, 'RBAC_INVALID_CONDITION'],
    [undefined, 'RBAC_INVALID_CONDITION'],
    [Promise.resolve(false), 'RBAC_INVALID_CONDITION'],
    [{ price: '7.0' }, 'RBAC_UNSUPPORTED_CONDITION'],
    [{ kind: { gt: 'bug' } }, 'RBAC_UNSUPPORTED_CONDITION'],
    [{ dueAt: { lt: 'yesterday' } }, 'RBAC_UNSUPPORTED_CONDITION'],
  ])('refuses in both what neither can say (%#)', (condition: any, code) => {
    expect(codeOf(() => prismaWhere(condition, client.prisma, 'task'))).toBe(code);
    expect(codeOf(() => drizzleWhere(condition, drizzle.schema.tasks, drizzle.schema))).toBe(code);
  });

  it('names a wrong client, model or table, and a missing schema', () => {
    expect(codeOf(() => prismaWhere(true, client.prisma, 'tsak'))).toBe('RBAC_INVALID_QUERY');
    expect(codeOf(() => prismaWhere(true, {} as any, 'task'))).toBe('RBAC_INVALID_QUERY');
    expect(codeOf(() => drizzleWhere(true, {} as any))).toBe('RBAC_INVALID_QUERY');
    expect(() => drizzleWhere({ project: null }, drizzle.schema.tasks)).toThrow(/without a schema/);
  });

  it('follows the casing that Drizzle is set to, in a relation too', async () => {
    const tasks = pg.pgTable('task', { id: pg.integer(), ownerId: pg.integer() });
    const notes = pg.pgTable('note', { id: pg.integer(), taskId: pg.integer('taskId') });
    const ofNotes = relations(notes, ({ one }) => ({
      task: one(tasks, { fields: [notes.taskId], references: [tasks.id] }),
    }));
    const db = connect(drizzle.db.$client, { casing: 'snake_case' });
    const where = drizzleWhere({ task: { is: own } }, notes, { tasks, notes, ofNotes });
    const expected = database.records.flatMap((task) => (task.ownerId === 7 ? task.notes : []));
    expect(idsOf((await db.select().from(notes).where(where)) as any)).toEqual(idsOf(expected));
  });

  it('compares text exactly in a column that PostgreSQL pads', async () => {
    await database.dataSource.query(
      `CREATE TABLE codes AS SELECT * FROM (VALUES (1, 'a'::char(2)), (2, NULL)) AS t (id, code)`,
    );
    const codes = pg.pgTable('codes', { id: pg.integer(), code: pg.char({ length: 2 }) });
    const list = async (code: unknown) =>
      idsOf(await drizzle.db.select().from(codes).where(drizzleWhere({ code }, codes)));
    expect([await list('a'), await list('a '), await list({ not: 'a' })]).toEqual([[], [1], [1]]);
  });
});

it('refuses to let Prisma compare text on MySQL, which would ignore letter case', () => {
  const inlineSchema = 'model Task {\n  id Int @id\n  author String\n}';
  const prisma: any = { _engineConfig: { inlineSchema, activeProvider: 'mysql' } };
  expect(codeOf(() => prismaWhere({ author: 'bob' }, prisma, 'task'))).toBe('RBAC_UNSUPPORTED_CONDITION');
  expect(prismaWhere({ id: '7' }, prisma, 'task')).toEqual({ AND: [{ id: { in: [7] } }] });
});
