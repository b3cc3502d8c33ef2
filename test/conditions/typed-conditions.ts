// Only compiled. Each line after an expected error must be refused, and every other line taken.
import { pgTable, integer } from 'drizzle-orm/pg-core';
import { type AbilitiesJson, type Condition, defineRule, type RbacService, type WebUser } from 'nest-security-suite';
import { createAbilities } from 'nest-security-suite/client';
import { drizzleWhere } from 'nest-security-suite/drizzle';
import { prismaWhere } from 'nest-security-suite/prisma';
import type { Repository } from 'typeorm';

interface Task {
  id: number;
  assigneeId: number | null;
  orgId: string;
  status: 'open' | 'archived';
  done?: boolean;
  dueAt: Date | null;
  project: { ownerId: bigint } | null;
  notes: { text: string }[];
  save(): void;
}

const subject = 'task';

defineRule<Task>('a', { subject, when: ({ userId }) => ({ assigneeId: userId, status: { not: 'archived' } }) });
defineRule<Task>('a', { subject, when: ({ userId }) => userId !== null && { project: { is: { ownerId: userId } } } });
defineRule<Task, { teams: number[] }>('a', {
  subject,
  when: async ({ identity, scope }) => ({
    orgId: scope,
    OR: [{ id: { in: identity.teams } }, { dueAt: { lt: new Date() }, done: false }, { project: null }],
    NOT: { notes: { some: { text: 'a' } } },
  }),
});
defineRule('untyped', { subject, when: ({ userId }) => ({ anything: userId }) });

// @ts-expect-error There is no such field.
defineRule<Task>('a', { subject, when: ({ userId }) => ({ asigneeId: userId }) });
// @ts-expect-error There is no such operator.
defineRule<Task>('a', { subject, when: () => ({ id: 1, orgId: { contains: 'a' } }) });
// @ts-expect-error It is none of the statuses.
defineRule<Task>('a', { subject, when: () => ({ id: 1, status: 'archive' }) });
// @ts-expect-error A word is no number.
defineRule<Task>('a', { subject, when: () => ({ id: 'one' }) });
// @ts-expect-error Booleans have no order.
defineRule<Task>('a', { subject, when: () => ({ done: { gt: true } }) });
// @ts-expect-error A list takes `some`.
defineRule<Task>('a', { subject, when: () => ({ notes: { is: { text: 'a' } } }) });
// @ts-expect-error The related entity has no such field.
defineRule<Task>('a', { subject, when: () => ({ project: { is: { owner: 1 } } }) });
// @ts-expect-error A method is no field.
defineRule<Task>('a', { subject, when: () => ({ save: null }) });
// @ts-expect-error With the return type, a wrong field is found beside a right one too.
defineRule<Task>('a', { subject, when: (): Condition<Task> => ({ id: 1, statsu: 'open' }) });

export async function queries(rbac: RbacService, user: WebUser, tasks: Repository<Task>) {
  const query = tasks.createQueryBuilder('task');
  const found: Task[] = await (await rbac.filterQuery<Task>(query, 7, 'read')).getMany();
  await (await rbac.filterQuery(query.update().set({ done: true }), 7, 'read')).where('id = 1').execute();
  await (await rbac.filterQuery(query.delete(), 7, 'read')).execute();
  await (await rbac.filterQuery(query.softDelete(), 7, 'read')).execute();
  found.push(...(await (await user.filterQuery(query, 'read')).getMany()));
  await tasks.find({ where: await user.findWhere(tasks, 'read', { where: { done: true } }) });
  // @ts-expect-error A request's limit is not the caller's to choose.
  await user.condition('read', { limit: [] });

  const condition = await user.condition('read');
  drizzleWhere(condition, pgTable('task', { id: integer() }));
  type Args = { where?: { id?: number } };
  const prisma = {} as { task: { findMany<T extends Args>(args?: T & Args): T[] }; $connect(): void };
  prisma.task.findMany({ where: prismaWhere(condition, prisma, 'task') });
  // @ts-expect-error There is no such model.
  prismaWhere(condition, prisma, '$connect');
}

const abilities = createAbilities({} as AbilitiesJson<'read' | 'update'>);
abilities.can('read', { id: 1 });
// @ts-expect-error There is no such item.
abilities.can('raed');
