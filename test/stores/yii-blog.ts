import type { RbacRule, RbacService } from 'nest-security-suite';
import { readConformance } from '../support/conformance.js';

export const isAuthor: RbacRule = {
  name: 'isAuthor',
  execute: (userId, _item, { post }) => post?.createdBy === userId,
};

export async function expectYiiBlog(rbac: RbacService, items: { name: string }[]) {
  expect((await rbac.export()).items).toHaveLength(items.length);
  for (const item of items) expect(await rbac.getItem(item.name)).toMatchObject(item);
  for (const [user, item, params, allowed] of readConformance('yii-blog/expected.json').checks)
    expect([user, item, params, await rbac.checkAccess(user, item, params)]).toEqual([user, item, params, allowed]);
}
