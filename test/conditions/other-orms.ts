import { relations } from 'drizzle-orm';
import * as my from 'drizzle-orm/mysql-core';
import * as pg from 'drizzle-orm/pg-core';
import * as lite from 'drizzle-orm/sqlite-core';
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, rmSync, symlinkSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import type { DatabaseKind } from '../support/databases.js';

/** SQLite has no type for TypeORM's times and decimals that Drizzle knows, so it goes without those columns. */
const dialects = {
  postgres: {
    table: pg.pgTable,
    int: pg.integer,
    text: () => pg.varchar(),
    more: () => ({
      big: pg.bigint({ mode: 'bigint' }),
      score: pg.doublePrecision(),
      price: pg.numeric({ precision: 10, scale: 2 }),
      done: pg.boolean(),
      dueAt: pg.timestamp({ withTimezone: true }),
      day: pg.date(),
      kind: pg.pgEnum('task_kind_enum', ['bug', 'idea'])(),
      uid: pg.uuid(),
    }),
  },
  mariadb: {
    table: my.mysqlTable,
    int: my.int,
    text: () => my.varchar({ length: 255 }),
    more: () => ({
      big: my.bigint({ mode: 'bigint' }),
      score: my.double(),
      price: my.decimal({ precision: 10, scale: 2 }),
      done: my.boolean(),
      dueAt: my.datetime({ fsp: 6 }),
      day: my.date({ mode: 'string' }),
      kind: my.mysqlEnum(['bug', 'idea']),
    }),
  },
  sqlite: {
    table: lite.sqliteTable,
    int: lite.integer,
    text: () => lite.text(),
    more: () => ({
      big: lite.integer(),
      score: lite.real(),
      price: lite.numeric(),
      done: lite.integer({ mode: 'boolean' }),
      kind: lite.text(),
      uid: lite.text(),
    }),
  },
};

export async function openDrizzle(kind: DatabaseKind, url: string) {
  const { table, int, text, more } = dialects[kind];
  const tasks = table('task', {
    ...{ id: int().primaryKey(), orgId: text(), ownerId: int('owner_id'), author: text(), projectId: int() },
    ...more(),
  });
  const projects = table('project', { id: int().primaryKey(), ownerId: int(), name: text() });
  const notes = table('note', { id: int().primaryKey(), text: text(), taskId: int() });
  const schema = {
    ...{ tasks, projects, notes },
    ofTasks: relations(tasks, ({ one, many }) => ({
      project: one(projects, { fields: [tasks.projectId], references: [projects.id] }),
      notes: many(notes),
    })),
    ofProjects: relations(projects, ({ many }) => ({ tasks: many(tasks) })),
    ofNotes: relations(notes, ({ one }) => ({ task: one(tasks, { fields: [notes.taskId], references: [tasks.id] }) })),
  };
  const db: any =
    kind === 'postgres'
      ? (await import('drizzle-orm/node-postgres')).drizzle(url, { schema })
      : kind === 'mariadb'
        ? (await import('drizzle-orm/mysql2')).drizzle(url, { schema, mode: 'default' })
        : (await import('drizzle-orm/better-sqlite3')).drizzle(url.slice('sqlite:'.length), { schema });
  const close = () => (kind === 'sqlite' ? db.$client.close() : (db.$client.promise?.() ?? db.$client).end());
  return { db, schema, close };
}

/** Generates a client in a folder of its own. Prisma asks for a schema engine that generating does not run. */
export async function openPrisma(url: string) {
  const folder = mkdtempSync(join(tmpdir(), 'nss-test-'));
  copyFileSync('test/conditions/schema.prisma', join(folder, 'schema.prisma'));
  symlinkSync(resolve('node_modules'), join(folder, 'node_modules'), 'junction');
  execFileSync(process.execPath, [resolve('node_modules/prisma/build/index.js'), 'generate'], {
    cwd: folder,
    env: { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' },
    stdio: 'pipe',
  });
  const { PrismaClient } = createRequire(join(folder, 'schema.prisma'))('./client/index.js');
  const { PrismaPg } = await import('@prisma/adapter-pg');
  const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) });
  return { prisma, close: () => prisma.$disconnect().finally(() => rmSync(folder, { recursive: true })) };
}
