import { type Condition, defineRule, type RbacOptions, type RbacRule, type WhenContext } from 'nest-security-suite';
import { createRbac, links, permission } from '../rbac/support.js';

export const taskRule = (name: string, when: (context: WhenContext) => any) =>
  defineRule(name, { subject: 'task', when });

/** Everyone, guests too, has `read` through each of the rules. */
export async function readingBy(rules: RbacRule[], options: RbacOptions = {}) {
  const own = rules.map(({ name }) => `read.${name}`);
  const rbac = createRbac({ rules, defaultRoles: own, ...options });
  await rbac.import({
    items: [permission('read'), ...rules.map(({ name }) => permission(`read.${name}`, name))],
    children: links(...own.map((name) => [name, 'read'])),
  });
  return rbac;
}

export const readingWhen = (when: Condition | ((context: WhenContext) => any)) =>
  readingBy([taskRule('rule', typeof when === 'function' ? (when as () => any) : () => when)]);

/** As it reaches a browser. */
export const overTheWire = (value: unknown) =>
  JSON.parse(JSON.stringify(value, (_key, part) => (typeof part === 'bigint' ? `${part}` : part)));
