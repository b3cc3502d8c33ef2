import fc from 'fast-check';
import { EntitySchema } from 'typeorm';
import type { RbacRule } from 'nest-security-suite';
import { MemoryState } from '../../libs/security/src/stores/memory/memory-state.js';
import { onEveryDatabase } from './every-store.js';
import { codeOf, createBlog, createRbac, diamonds, links, permission, role, watchedStore } from './support.js';

interface Post {
  id: number;
  owner: string | null;
  level: number;
  notes?: object[];
}
const id = { type: Number, primary: true };
const Post = new EntitySchema<Post>({
  name: 'Post',
  columns: { id, owner: { type: String, name: 'owner_id', nullable: true }, level: { type: Number } },
  relations: { notes: { type: 'one-to-many', target: 'Note', inverseSide: 'post' } },
});
const Note = new EntitySchema<any>({
  name: 'Note',
  columns: { id },
  relations: { post: { type: 'many-to-one', target: 'Post' } },
});
const posts: Post[] = Array.from({ length: 30 }, (_, id) => ({ id, owner: ['1', '2', null][id % 3]!, level: id % 10 }));

const numberIn = (name: string) => Number(name.replace(/\D/g, ''));
const rules: RbacRule[] = [
  {
    name: 'isOwner',
    execute: (userId, _item, { post }) => userId !== null && post.owner === userId,
    where: (userId, _item, _params, { alias }) =>
      userId !== null && { sql: `${alias}.owner = :v`, parameters: { v: userId } },
  },
  {
    name: 'otherLevel',
    execute: (_userId, item, { post }) => post.level !== numberIn(item.name),
    where: async (_userId, item, _params, { alias }) => ({
      sql: `${alias}.level < :v OR ${alias}.level > :v`,
      parameters: { v: numberIn(item.name) },
    }),
  },
  {
    name: 'listedLevel',
    execute: (_userId, _item, { post, levels }) => levels.includes(post.level),
    where: (_userId, _item, { levels }, { alias }) => ({ sql: `${alias}.level IN (:...v)`, parameters: { v: levels } }),
  },
  { name: 'signedIn', execute: (userId) => userId !== null, where: (userId) => userId !== null },
  {
    name: 'notThisItem',
    execute: () => true,
    where: (_userId, item, _params, { alias }) => ({ sql: `${alias}.owner <> :v`, parameters: { v: item.name } }),
  },
];

onEveryDatabase(
  (dataSource) => {
    const query = () => dataSource().getRepository(Post).createQueryBuilder('post').orderBy('post.id');
    const ids = async (filtered: ReturnType<typeof query>) => (await filtered.getMany()).map((post) => post.id);
    const ownedBy = (owner: string) => posts.filter((post) => post.owner === owner).map((post) => post.id);
    const conditionsIn = (filtered: ReturnType<typeof query>) => filtered.getQuery().match(/:\d+_/g)?.length;

    beforeAll(async () => {
      await dataSource().getRepository(Post).insert(posts);
      const notes = Array.from({ length: 60 }, (_, id) => ({ id, post: { id: id % 30 } }));
      await dataSource().getRepository(Note).insert(notes);
    });

    it('lists exactly the rows that checkAccess grants, even where the rows hold a cycle', async () => {
      const index = fc.noBias(fc.nat(8));
      const policy = fc.record({
        ruleNames: fc.array(
          fc.constantFrom(null, 'isOwner', 'otherLevel', 'otherLevel', 'otherLevel', 'listedLevel', 'signedIn'),
          {
            minLength: 9,
            maxLength: 9,
          },
        ),
        pairs: fc.uniqueArray(fc.tuple(index, index), { minLength: 12, maxLength: 24, selector: String }),
        cyclic: fc.boolean(),
        held: fc.uniqueArray(fc.nat(3), { maxLength: 2 }),
        userId: fc.constantFrom('1', '1', null),
        scope: fc.constantFrom('a', 'a', null),
        levels: fc.uniqueArray(fc.nat(9), { minLength: 4 }),
      });
      let partial = 0;
      const property = fc.asyncProperty(
        fc.noBias(policy),
        async ({ ruleNames, pairs, cyclic, held, userId, scope, levels }) => {
          const state = new MemoryState({
            items: ruleNames.map((ruleName, n) => role(`r${n}`, ruleName) as any),
            children: links(...pairs.map((pair) => (cyclic ? pair : pair.toSorted()).map((n) => `r${n}`))),
            rules: [],
            assignments: held.map((n) => ({
              itemName: `r${n}`,
              userId: '1',
              scope: 'a',
              expiresAt: null,
              createdAt: 0,
            })),
          });
          const store = { ...watchedStore().store, readHierarchy: () => state.readHierarchy() };
          store.readAssignments = (filter) => state.readAssignments(filter);
          const rbac = createRbac({ store, rules, defaultRoles: ['r2'] });
          for (const name of ['r6', 'r7', 'r8']) {
            const granted = [];
            for (const post of posts)
              if (await rbac.checkAccess(userId, name, { post, levels }, { scope })) granted.push(post.id);
            expect(await ids(await rbac.filterQuery(query(), userId, name, { levels }, { scope }))).toEqual(granted);
            if (granted.length > 0 && granted.length < posts.length) partial++;
          }
        },
      );
      await fc.assert(property, { numRuns: Number(process.env.TEST_RUNS ?? 100) });
      expect(partial).toBeGreaterThan(50);
    });

    it('gives all rows for a path without rules, and none without a path', async () => {
      const rbac = await createBlog({ rules });
      expect(await ids(await rbac.filterQuery(query(), 1, 'updatePost'))).toHaveLength(30);
      expect(await ids(await rbac.filterQuery(query(), 3, 'updatePost'))).toEqual([]);
      expect(await ids(await rbac.filterQuery(query(), 1, 'unknown'))).toEqual([]);
    });

    it('cannot be widened by the caller, and leaves the caller’s parameters alone', async () => {
      const rbac = await createBlog({ rules });
      const before = query().where('post.id = :v', { v: 0 }).orWhere('post.id < 5');
      expect(await ids(await rbac.filterQuery(before, 2, 'updatePost'))).toEqual([1, 4]);
      expect(await ids(before.orWhere('1 = 1'))).toEqual(ownedBy('2'));
      expect(await ids(before.clone().where('1 = 1'))).toEqual(ownedBy('2'));
      expect(await ids(await rbac.filterQuery(before, 1, 'updateOwnPost'))).toEqual([]);
    });

    it('pages and counts, with a join too', async () => {
      const rbac = await createBlog({ rules });
      for (const base of [query(), query().leftJoinAndSelect('post.notes', 'note')]) {
        const filtered = await rbac.filterQuery(base, 2, 'updatePost');
        const [page, total] = await filtered.skip(2).take(3).getManyAndCount();
        expect([page.map((post) => post.id), total]).toEqual([ownedBy('2').slice(2, 5), 10]);
        expect(await ids(filtered.skip(0).take(2))).toEqual([1, 4]);
      }
    });

    it.each([
      ['isOwner', 30, 1, ownedBy('1')],
      ['notThisItem', 30, 59, posts.filter((post) => post.owner).map((post) => post.id)],
      ['notThisItem', 600, 1199, posts.filter((post) => post.owner).map((post) => post.id)],
    ])('stays small with %s on %i layers of diamonds', async (ruleName, layers, conditions, expected) => {
      const rbac = createRbac({ rules });
      await rbac.import(diamonds(layers, ruleName));
      const filtered = await rbac.filterQuery(query(), 1, 'bottom');
      expect(conditionsIn(filtered)).toBe(conditions);
      expect(await ids(filtered)).toEqual(expected);
    });

    it('stays small, and exact, with a few conditions on a tangle of 40 layers', async () => {
      const name = (layer: number, n: number) =>
        `${'x'.repeat(layer + 1)}${'abcde'[n % 5]}${(layer * 3 + (n % 5)) % 7}`;
      const cells = Array.from({ length: 200 }, (_, n) => [Math.floor(n / 5), n % 5] as const);
      const rbac = createRbac({ rules });
      await rbac.import({
        items: cells.map(([layer, n]) => role(name(layer, n), (layer + n) % 3 ? 'otherLevel' : null)),
        children: links(
          ...cells.slice(5).flatMap(([layer, n]) => [0, 1].map((d) => [name(layer - 1, n + d), name(layer, n)])),
        ),
        assignments: [{ itemName: name(0, 1), userId: 1 }],
      });
      const filtered = await rbac.filterQuery(query(), 1, name(39, 0));
      const granted = [];
      for (const post of posts) if (await rbac.checkAccess(1, name(39, 0), { post })) granted.push(post.id);
      expect(conditionsIn(filtered)).toBeLessThan(100);
      expect(await ids(filtered)).toEqual(granted);
    });

    it('refuses a filter beyond its limit', async () => {
      const rbac = createRbac({ rules });
      await rbac.import(diamonds(1100, 'notThisItem'));
      expect(await codeOf(rbac.filterQuery(query(), 1, 'bottom'))).toBe('RBAC_FILTER_TOO_COMPLEX');
    });

    it.each([
      [undefined, 'RBAC_RULE_WITHOUT_WHERE'],
      [() => undefined, 'RBAC_RULE_WITHOUT_WHERE'],
      [() => ({ owner: '2' }), 'RBAC_RULE_BAD_RESULT'],
      [() => null, 'RBAC_RULE_BAD_RESULT'],
      [() => ({ sql: ' ' }), 'RBAC_RULE_BAD_RESULT'],
      [() => ({ sql: '1 = 1', parameters: 'v' }), 'RBAC_RULE_BAD_RESULT'],
      [() => ({ sql: 'post.owner = :v', parameters: { v: undefined } }), 'RBAC_RULE_BAD_RESULT'],
    ])('fails when a needed rule gives no condition (%#)', async (where: any, code) => {
      const rbac = await createBlog({ rules: [{ name: 'isOwner', execute: () => true, where }] });
      await rbac.add(permission('apart', 'isOwner'));
      expect(await codeOf(rbac.filterQuery(query(), 2, 'updatePost'))).toBe(code);
      expect(await codeOf(rbac.filterQuery(query(), 2, 'apart'))).toBe('no error');
      expect(await codeOf(rbac.filterQuery(dataSource().manager as any, 2, 'apart'))).toBe('RBAC_INVALID_QUERY');
      expect(await codeOf(rbac.filterQuery(query().insert() as any, 2, 'apart'))).toBe('RBAC_INVALID_QUERY');
    });
  },
  [Post, Note],
);
