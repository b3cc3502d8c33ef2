// One small database, as TypeORM sees it. Drizzle and Prisma read the same tables.
import fc from 'fast-check';
import { DataSource, EntitySchema } from 'typeorm';
import { createDatabase, type StoreDatabaseKind } from '../support/databases.js';

export const BIG = 2n ** 53n;
export const UID = '0b1e7f3a-5c2d-4e8f-9a6b-1c3d5e7f9a0b';
export const NOON = Date.UTC(2030, 0, 15, 12);

/** Close neighbours, which a database would take for each other. */
export const stored = {
  orgId: ['acme', 'acme', 'ACME', 'globex'],
  ownerId: [7, 7, 8, 0, -1, null],
  author: ['7', '7.0', '07', 'bob', 'Bob', 'bob ', 'böb', '', '\u{1F600}', '\uFB01', null],
  big: [`${BIG}`, `${BIG + 1n}`, '7', '-3', null],
  score: [0.1, 7, -2.5, null],
  price: ['0.00', '7.00', '10.50', null],
  done: [true, false, null],
  dueAt: [new Date(NOON), new Date(NOON + 1), new Date(NOON - 1000), null],
  day: ['2030-01-15', '2030-01-16', null],
  kind: ['bug', 'idea', null],
  uid: [UID, UID.replace('0b1', '0b2'), null],
  projectId: [1, 2, 3, 4, null],
};

const columns = Object.entries(stored).map(([name, values]) => [name, fc.constantFrom<unknown>(...values)]);
export const taskRows: any[] = fc
  .sample(fc.noBias(fc.record(Object.fromEntries(columns))), { numRuns: 40, seed: 1 })
  .map((row, index) => ({ id: index + 1, ...row }));

const projectRows = [
  { id: 1, ownerId: 7, name: 'bob' },
  { id: 2, ownerId: 8, name: 'Bob' },
  { id: 3, ownerId: null, name: null },
  { id: 4, ownerId: 7, name: null },
  { id: 5, ownerId: 7, name: 'empty' },
];
const noteRows = Array.from({ length: 35 }, (_, id) => ({
  id,
  taskId: (id % 25) + 1,
  text: ['bob', 'Bob', null][id % 3],
}));

export async function openTasks(server: StoreDatabaseKind) {
  const kind = server === 'mysql' ? 'mariadb' : server;
  const id = { type: Number, primary: true };
  const nullable = (type: any, more = {}) => ({ type, nullable: true, ...more });
  const time = { postgres: nullable('timestamptz'), mariadb: nullable('datetime', { precision: 6 }) };
  const entities = [
    new EntitySchema<any>({
      name: 'Task',
      columns: {
        id,
        orgId: { type: String },
        ownerId: nullable(Number, { name: 'owner_id' }),
        author: nullable(String, { length: 40, ...(kind === 'sqlite' && { collation: 'NOCASE' }) }),
        big: nullable('bigint'),
        score: nullable('double precision'),
        price: nullable('decimal', { precision: 10, scale: 2 }),
        done: nullable(Boolean),
        dueAt: kind === 'sqlite' ? nullable('datetime') : time[kind],
        day: nullable('date'),
        kind: nullable('simple-enum', { enum: ['bug', 'idea'] }),
        uid: nullable(kind === 'sqlite' || server === 'mysql' ? String : 'uuid'),
        projectId: nullable(Number),
      },
      relations: {
        project: { type: 'many-to-one', target: 'Project', inverseSide: 'tasks' },
        notes: { type: 'one-to-many', target: 'Note', inverseSide: 'task' },
      },
    }),
    new EntitySchema<any>({
      name: 'Project',
      columns: { id, ownerId: nullable(Number), name: nullable(String) },
      relations: { tasks: { type: 'one-to-many', target: 'Task', inverseSide: 'project' } },
    }),
    new EntitySchema<any>({
      name: 'Note',
      columns: { id, text: nullable(String), taskId: { type: Number } },
      relations: { task: { type: 'many-to-one', target: 'Task', inverseSide: 'notes', onDelete: 'CASCADE' } },
    }),
  ];
  const database = await createDatabase(server);
  const utc = kind === 'mariadb' && { timezone: 'Z', charset: 'utf8mb4' };
  const dataSource = new DataSource({ ...database.options, ...utc, entities });
  await dataSource.initialize();
  // MySQL 5.7 defaults to latin1.
  if (server === 'mysql') await dataSource.query('ALTER DATABASE CHARACTER SET utf8mb4');
  await dataSource.synchronize();
  for (const [name, rows] of Object.entries({ Project: projectRows, Task: taskRows, Note: noteRows }))
    await dataSource.getRepository(name).insert(rows.map((row) => ({ ...row })));
  // As the database's own clock writes a time: with microseconds, or in SQLite without a fraction.
  const asByClock = {
    postgres: `UPDATE task SET "dueAt" = "dueAt" + interval '400 microseconds'`,
    mariadb: 'UPDATE task SET dueAt = dueAt + INTERVAL 400 MICROSECOND',
    sqlite: `UPDATE task SET dueAt = replace(dueAt, '.000', '')`,
  };
  await dataSource.query(`${asByClock[kind]} WHERE id % 2 = 0`);

  const tasks = dataSource.getRepository<any>('Task');
  const records = await tasks.find({ relations: { project: { tasks: true }, notes: true }, order: { id: 'ASC' } });
  // SQLite's driver rounds big integers.
  if (kind === 'sqlite') for (const record of records) record.big = taskRows[record.id - 1].big;
  const close = () => dataSource.destroy().then(() => database.drop());
  return { dataSource, url: database.url, tasks, records, close };
}

export type Tasks = Awaited<ReturnType<typeof openTasks>>;

export const idsOf = (rows: { id: number }[]) => rows.map((row) => row.id).sort((a, b) => a - b);
