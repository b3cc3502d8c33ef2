import type { RbacRule } from 'nest-security-suite';
import { EntitySchema, In, type Repository } from 'typeorm';
import { onEveryDatabase } from '../rbac/every-store.js';
import { codeOf, createRbac, links, permission } from '../rbac/support.js';
import { readingBy, readingWhen, taskRule } from './support.js';
import { idsOf } from './tasks.js';

const id = { type: Number, primary: true };
const deletedAt = { type: Date, nullable: true, deleteDate: true };
const Place = new EntitySchema<any>({ name: 'Place', columns: { city: { type: String, nullable: true } } });
const Project = new EntitySchema<any>({
  name: 'Project',
  // It has the same column as a task, for a filter to confuse.
  columns: { id, ownerId: { type: Number, name: 'owner_id' }, deletedAt },
  relations: { tasks: { type: 'one-to-many', target: 'Task', inverseSide: 'project' } },
});
const Tag = new EntitySchema<any>({
  name: 'Tag',
  columns: { id, name: { type: String } },
  relations: { tasks: { type: 'many-to-many', target: 'Task', inverseSide: 'tags' } },
});
const Task = new EntitySchema<any>({
  name: 'Task',
  tableName: 'the_tasks',
  columns: {
    id,
    ownerId: { type: Number, name: 'owner_id' },
    title: { type: String, default: '' },
    big: {
      type: 'bigint',
      transformer: { to: (value) => value && `${value}`, from: (value) => value && BigInt(value) },
    },
    euros: { type: Number, transformer: { to: (value) => value * 100, from: (value) => value / 100 } },
    labels: { type: 'simple-array', nullable: true },
    deletedAt,
  },
  relationIds: { projectKey: { relationName: 'project' } },
  embeddeds: { place: { schema: Place, prefix: 'place' } },
  relations: {
    project: { type: 'many-to-one', target: 'Project', inverseSide: 'tasks' },
    tags: { type: 'many-to-many', target: 'Tag', inverseSide: 'tasks', joinTable: true },
  },
});

const isOwner = taskRule('isOwner', ({ userId }) => ({ ownerId: userId }));
const isEven: RbacRule = {
  name: 'isEven',
  execute: (_userId, _item, { task }) => task.id % 2 === 0,
  where: (_userId, _item, _params, { alias }) => ({
    sql: `${alias}.id % 2 = :rest AND ${alias}.ownerId > 0`,
    parameters: { rest: 0 },
  }),
};

onEveryDatabase(
  (dataSource) => {
    let tasks: Repository<any>;
    const all = async (where = {}) => idsOf(await tasks.find({ where, withDeleted: true }));
    const select = () => tasks.createQueryBuilder('task');
    const listed = async (when: any, from = tasks) => {
      const rbac = await readingWhen(when);
      return idsOf(await (await rbac.filterQuery(from.createQueryBuilder('row'), 7, 'read')).getMany());
    };

    // User 7 owns the project 1 and the tasks 1, 2 and 4. The project 3 is deleted.
    beforeEach(async () => {
      tasks = dataSource().getRepository(Task);
      const { manager } = dataSource();
      await tasks.createQueryBuilder().delete().execute();
      await manager.save(
        Project,
        [7, 8, 7].map((ownerId, n) => ({ id: n + 1, ownerId, deletedAt: n === 2 ? new Date() : null })),
      );
      await manager.save(Tag, [
        { id: 1, name: 'red' },
        { id: 2, name: 'blue' },
      ]);
      const rows = [7, 7, 8, 7, 8, 8].map((ownerId, n) => ({
        ...{ id: n + 1, ownerId, big: BigInt(n + 1), euros: n, place: { city: ['Oslo', 'Rome', null][n % 3] } },
        ...{ project: { id: [1, 1, 1, 2, 2, 3][n] }, tags: n < 2 ? [{ id: n + 1 }] : [] },
      }));
      await tasks.save(rows);
    });

    it('filters a joined alias, and keeps the rows that it is joined to', async () => {
      const rbac = await readingBy([isOwner]);
      const projects = () => dataSource().getRepository(Project).createQueryBuilder('p').orderBy('p.id');
      const shape = (rows: any[]) => rows.map((project) => idsOf(project.tasks));
      const joined = (userId: number, query = projects().leftJoinAndSelect('p.tasks', 'task')) =>
        rbac.filterQuery(query, userId, 'read', {}, { alias: 'task' });

      expect(shape(await (await joined(7)).getMany())).toEqual([[1, 2], [4]]);
      expect(shape(await (await joined(9)).getMany())).toEqual([[], []]);
      expect(shape(await (await joined(8)).skip(1).take(1).getMany())).toEqual([[5]]);
      const inner = projects().innerJoinAndSelect('p.tasks', 'task', 'task.id = 1 OR task.id = 3 OR task.id = 5');
      expect(shape(await (await joined(7, inner)).getMany())).toEqual([[1]]);
      expect(await codeOf(joined(7, projects()))).toBe('RBAC_INVALID_QUERY');
    });

    it('filters a join of many to many, with a rule in SQL too', async () => {
      const query = dataSource().getRepository(Tag).createQueryBuilder('tag').leftJoinAndSelect('tag.tasks', 'task');
      await (await readingBy([isEven])).filterQuery(query, 7, 'read', {}, { alias: 'task' });
      expect((await query.orderBy('tag.id').getMany()).map((tag) => idsOf(tag.tasks))).toEqual([[], [2]]);
    });

    it('updates and deletes only the granted rows, whatever the caller’s own condition', async () => {
      const inOwnProject = taskRule('inOwnProject', ({ userId }) => ({ project: { is: { ownerId: userId } } }));
      const rbac = await readingBy([inOwnProject, isEven]);
      const update = await rbac.filterQuery(select().update().set({ title: 'new' }), 7, 'read');
      await update.where('id > 1').orWhere('id = 5').execute();
      expect(await all({ title: 'new' })).toEqual([2, 3, 4, 6]);

      await (await rbac.filterQuery(select().softDelete(), 9, 'read')).execute();
      expect(idsOf(await tasks.find())).toEqual([1, 3, 5]);
      await (await rbac.filterQuery(select().delete(), 7, 'unknown')).execute();
      await (await rbac.filterQuery(dataSource().createQueryBuilder().delete().from(Task), 8, 'read')).execute();
      expect(await all()).toEqual([1, 3]);
    });

    it('puts a rule in SQL and a defined one on one path', async () => {
      const rbac = createRbac({ rules: [isOwner, isEven], defaultRoles: ['own'] });
      await rbac.import({
        items: [permission('read'), permission('even', 'isEven'), permission('own', 'isOwner')],
        children: links(['own', 'even'], ['even', 'read']),
      });
      const checked = [];
      for (const task of await tasks.find()) if (await rbac.checkAccess(7, 'read', { task })) checked.push(task);
      expect(idsOf(checked)).toEqual([2, 4]);
      expect(idsOf(await (await rbac.filterQuery(select(), 7, 'read')).getMany())).toEqual([2, 4]);
      expect(idsOf(await tasks.findBy(await rbac.findWhere(tasks, 7, 'read')))).toEqual([2, 4]);
    });

    it('gives find options that the caller’s own only narrow', async () => {
      const rbac = await readingBy([isOwner]);
      const found = async (where: any) => idsOf(await tasks.findBy(await rbac.findWhere(tasks, 7, 'read', { where })));
      expect(await found({ id: 3 })).toEqual([]);
      expect(await found({ id: In([2, 3]) })).toEqual([2]);
      expect(await found([{ id: 1 }, { project: { id: 2 } }])).toEqual([1, 4]);
      expect(await found([])).toEqual([1, 2, 4]);

      const where = await rbac.findWhere(tasks, 7, 'read');
      const [page, total] = await tasks.findAndCount({
        where,
        relations: { tags: true },
        order: { id: 'DESC' },
        take: 2,
      });
      expect([idsOf(page), total]).toEqual([[2, 4], 3]);
      await expect(tasks.findBy({ ...where, id: 3 })).rejects.toThrow(/"0" was not found/);
      await tasks.update(await rbac.findWhere(tasks, 7, 'read', { where: { id: In([2, 3]) } }), { title: 'new' });
      expect(await all({ title: 'new' })).toEqual([2]);
      await tasks.delete(where);
      expect(await all()).toEqual([3, 5, 6]);
    });

    it('gives find options in which the filter cannot be replaced', async () => {
      const rbac = await readingBy([isOwner]);
      const where = await rbac.findWhere(tasks, 7, 'read');
      expect(() => where.map((one) => ({ ...one, id: 3 }))).toThrow(/could lose the filter/);
      expect(() => Object.assign(where[0]!, { id: 3 })).toThrow(/read only/);
      const twice = await (await readingBy([isEven])).findWhere(tasks, 7, 'read', { where });
      expect(idsOf(await tasks.findBy(twice))).toEqual([2, 4]);
      expect(await tasks.findOneBy(await rbac.findWhere(tasks, 7, 'read', { where: { id: 3 } }))).toBeNull();
      expect([await tasks.countBy(where), await tasks.existsBy(where)]).toEqual([3, true]);
      await tasks.softDelete(where);
      expect(idsOf(await tasks.find())).toEqual([3, 5, 6]);
    });

    it('writes equal SQL for equal filters, which a query cache goes by', async () => {
      const rbac = await readingWhen({ tags: { some: { name: 'blue' } } });
      const written = async () => (await rbac.filterQuery(select(), 7, 'read')).getQueryAndParameters();
      expect(await written()).toEqual(await written());
    });

    it('follows relations of every kind and embedded objects, and sees no deleted row in them', async () => {
      expect(await listed({ tags: { some: { name: 'blue' } } })).toEqual([2]);
      expect(await listed({ tasks: { some: { id: 1 } } }, dataSource().getRepository(Tag))).toEqual([1]);
      expect(await listed({ project: { is: { ownerId: 7 } } })).toEqual([1, 2, 3]);
      expect(await listed({ projectKey: '2' })).toEqual([4, 5]);
      expect(await listed({ project: null })).toEqual([6]);
      expect(await listed({ place: { is: { city: 'Oslo' } } })).toEqual([1, 4]);
      expect(await listed({ NOT: { place: { is: { city: 'Oslo' } } } })).toEqual([2, 3, 5, 6]);
    });

    it('compares a column whose transformer only changes the type', async () => {
      expect(await listed({ big: { in: ['2', 3n, 'bob'] } })).toEqual([2, 3]);
      expect(await listed({ big: { gt: 4 } })).toEqual([5, 6]);
    });

    it.each([
      [{ owner_id: 7 }, 'RBAC_UNKNOWN_FIELD'],
      [{ 'id" = 1 OR "id': 7 }, 'RBAC_UNKNOWN_FIELD'],
      [{ constructor: { not: null } }, 'RBAC_UNKNOWN_FIELD'],
      [{ project: { is: { title: 'a' } } }, 'RBAC_UNKNOWN_FIELD'],
      [{ project: 1 }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ tags: { is: {} } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ title: { some: {} } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ title: { not: 1e-7 } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ title: { gt: 5 } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ ownerId: { not: true } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ labels: { not: 'a' } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ euros: { lt: 3 } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ euros: { not: 1.5 } }, 'RBAC_UNSUPPORTED_CONDITION'],
      [{ id: { in: Array.from({ length: 30_001 }, (_, n) => n) } }, 'RBAC_FILTER_TOO_COMPLEX'],
    ])('refuses what it cannot say exactly (%#)', async (condition, code) => {
      expect(await codeOf(listed(condition))).toBe(code);
    });

    it('passes every value as a parameter', async () => {
      const title = "x' OR '1' = '1";
      const query = await (await readingWhen({ title, ownerId: 12345 })).filterQuery(select(), 7, 'read');
      expect(query.getQuery()).not.toMatch(/'1'|12345/);
      expect(await query.getCount()).toBe(0);
    });

    it('lists 10,000 shared records in one query', async () => {
      const rbac = createRbac();
      const assignments = Array.from({ length: 10_000 }, (_, n) => ({
        itemName: 'read',
        userId: 7,
        scope: `task:${2 * n}`,
      }));
      await rbac.import({ items: [permission('read')], assignments });
      const where = await rbac.findWhere(tasks, 7, 'read', {
        scopeColumns: { within: [{ field: 'id', prefix: 'task:' }] },
      });
      expect(idsOf(await tasks.findBy(where))).toEqual([2, 4, 6]);
    });
  },
  [Project, Task, Tag],
);
