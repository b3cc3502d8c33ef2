// A warm check with a condition beside CASL's, and a filtered page of a million rows beside the hand-written query.
import assert from 'node:assert/strict';
import { createMongoAbility } from '@casl/ability';
import { EntitySchema, Not } from 'typeorm';
import {
  interleave,
  median,
  milliseconds,
  nanosecondsEach,
  printTable,
  printTarget,
  ratios,
  spread,
} from '../measure.mjs';
import { A_DAY } from '../policy.mjs';
import { connectOrSkip, inNewDatabase } from '../postgres.mjs';
import { defineRule, memoryStore, RbacService } from '../suite.mjs';

const USERS = 1000;
const ROWS = 1_000_000;
const ROUNDS = 21;
const PAGES = 3000;
/** V8 goes on optimizing for about this many queries of each side. */
const WARM_UP_PAGES = 10_000;

const isAssignee = defineRule('isAssignee', {
  subject: 'task',
  when: ({ userId }) => ({ assigneeId: userId, status: { not: 'archived' } }),
});

const users = Array.from({ length: USERS }, (_, n) => n + 1);
const rbac = new RbacService({ store: memoryStore(), maxStalenessMs: A_DAY, rules: [isAssignee] });
await rbac.import({
  items: [
    ...['member', 'admin'].map((name) => ({ name, type: 'role' })),
    { name: 'task.update', type: 'permission' },
    { name: 'task.updateOwn', type: 'permission', ruleName: 'isAssignee' },
  ],
  children: [
    { parent: 'admin', child: 'task.update' },
    { parent: 'member', child: 'task.updateOwn' },
    { parent: 'task.updateOwn', child: 'task.update' },
  ],
  assignments: users.map((userId) => ({ userId, itemName: 'member' })),
});

class Task {
  constructor(assigneeId, status) {
    this.assigneeId = assigneeId;
    this.status = status;
  }
}

async function compareChecks() {
  const abilityOf = (assigneeId) =>
    createMongoAbility([
      { action: 'update', subject: 'Task', conditions: { assigneeId, status: { $ne: 'archived' } } },
    ]);
  const abilities = new Map(users.map((id) => [id, abilityOf(id)]));
  // Half are the user's own tasks, and a fifth are archived.
  const checks = Array.from({ length: 10_000 }, (_, n) => {
    const id = ((n * 7919) % USERS) + 1;
    return [id, new Task(n % 2 ? id : id + 1, n % 5 ? 'open' : 'archived')];
  });
  const expected = checks.filter(([id, task]) => task.assigneeId === id && task.status !== 'archived').length;
  const sides = {
    async 'await rbac.checkAccess()'() {
      let granted = 0;
      for (let i = 0; i < checks.length; i++)
        if (await rbac.checkAccess(checks[i][0], 'task.update', { task: checks[i][1] })) granted++;
      assert.equal(granted, expected);
    },
    'CASL, prebuilt'() {
      let granted = 0;
      for (let i = 0; i < checks.length; i++) if (abilities.get(checks[i][0]).can('update', checks[i][1])) granted++;
      assert.equal(granted, expected);
    },
  };
  const samplers = Object.entries(sides).map(([name, pass]) => [name, () => nanosecondsEach(pass, checks.length)]);
  const samples = await interleave(Object.fromEntries(samplers), ROUNDS);
  printTable([
    ['a check with a condition', 'ns'],
    ...Object.entries(samples).map(([name, own]) => [name, spread(own)]),
  ]);
  printTarget('our time over CASL’s', median(ratios(...Object.values(samples))), { atMost: 1 });
}

const entity = new EntitySchema({
  name: 'Task',
  columns: {
    id: { type: Number, primary: true },
    assigneeId: { type: Number },
    status: { type: String },
    title: { type: String },
  },
});

async function comparePages(dataSource) {
  await dataSource.query(`CREATE UNLOGGED TABLE task AS SELECT n AS id, n % ${USERS} + 1 AS "assigneeId",
    (CASE WHEN n % 7 = 0 THEN 'archived' ELSE 'open' END)::varchar AS status, ('Task ' || n)::varchar AS title
    FROM generate_series(1, ${ROWS}) AS n`);
  await dataSource.query('ALTER TABLE task ADD PRIMARY KEY (id)');
  await dataSource.query('CREATE INDEX by_assignee ON task ("assigneeId", id)');
  await dataSource.query('ANALYZE task');

  const tasks = dataSource.getRepository(entity);
  const page = () => tasks.createQueryBuilder('task').orderBy('task.id', 'DESC').limit(50);
  const byHand = (id) =>
    page().where('task.assigneeId = :id AND task.status <> :status', { id, status: 'archived' }).getMany();
  const sides = {
    'written by hand': byHand,
    'rbac.filterQuery()': async (id) => (await rbac.filterQuery(page(), id, 'task.update')).getMany(),
    'find() by hand': (id) =>
      tasks.find({ where: { assigneeId: id, status: Not('archived') }, order: { id: 'DESC' }, take: 50 }),
    'rbac.findWhere()': async (id) =>
      tasks.find({ where: await rbac.findWhere(tasks, id, 'task.update'), order: { id: 'DESC' }, take: 50 }),
  };
  for (const side of Object.values(sides)) assert.deepEqual(await side(7), await byHand(7));
  const [sql, parameters] = (await rbac.filterQuery(page(), 7, 'task.update')).getQueryAndParameters();
  assert.match(JSON.stringify(await dataSource.query(`EXPLAIN ${sql}`, parameters)), /Index Scan.* by_assignee/);
  console.log('The filtered page uses the index.');

  // The sides take turns query by query, so that a pause of the machine falls on single samples.
  let asked = 0;
  const samplers = Object.fromEntries(
    Object.entries(sides).map(([name, side]) => [name, () => milliseconds(() => side(users[asked++ % USERS]))]),
  );
  await interleave(samplers, WARM_UP_PAGES);
  const samples = await interleave(samplers, PAGES);
  printTable([['50 of a million rows', 'ms'], ...Object.keys(sides).map((name) => [name, spread(samples[name])])]);
  const times = (ours, other) => median(ratios(samples[ours], samples[other]));
  printTarget('filterQuery over the hand-written query', times('rbac.filterQuery()', 'written by hand'), {
    atMost: 1.2,
  });
  printTarget('findWhere over the hand-written find()', times('rbac.findWhere()', 'find() by hand'), { atMost: 1.2 });
}

await compareChecks();
const server = await connectOrSkip('the filtered page');
try {
  await inNewDatabase(server, { entities: [entity], migrations: [] }, comparePages);
} finally {
  await Promise.all([server.destroy(), rbac.close()]);
}
