import { type Condition, definePolicy, defineRule } from 'nest-security-suite';
import type { Task } from './tasks/task.entity.js';

/** Decides a check of one task, and becomes the WHERE of the list. */
export const isAssignee = defineRule<Task>('isAssignee', {
  subject: 'task',
  when: ({ userId }): Condition<Task> => ({ assigneeId: userId }),
});

/** What all organizations share. Each can combine these items into roles of its own. */
export const policy = definePolicy({
  permissions: {
    'task.create': {},
    'task.read': {},
    'task.readOwn': { rule: 'isAssignee', children: ['task.read'] },
    'task.update': {},
    'task.updateOwn': { rule: 'isAssignee', children: ['task.update'] },
    'task.budget': { description: 'See and set budgets' },
    'task.share': {},
    'key.manage': { description: "Make and delete one's own API keys" },
    'member.invite': {},
    'access.manage': { description: 'Define roles, remove members and read the history' },
    'org.create': {},
    'org.join': {},
  },
  roles: {
    user: { description: 'Everyone who is signed in', children: ['org.create', 'org.join'] },
    member: { children: ['task.create', 'task.readOwn', 'task.updateOwn', 'key.manage'] },
    manager: { children: ['member', 'task.read', 'task.share', 'member.invite'] },
    owner: { children: ['manager', 'task.update', 'task.budget', 'access.manage'] },
  },
});

// Makes a mistyped name in a decorator a compile error.
declare module 'nest-security-suite' {
  interface RbacRegistry {
    policy: typeof policy;
  }
}
