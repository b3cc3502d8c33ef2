import { memoryStore, RbacService, type RbacStore } from 'nest-security-suite';
import { RbacAdminModule, type AdminUserDirectory } from 'nest-security-suite/admin';
import { startApp, type AppSetup } from '../support/app.js';
import { isAuthor, policy } from '../tenants/support.js';
import { apiCaller } from './support.js';

const people = [
  { id: 'ann', name: 'Ann Lee', tenants: ['acme'], passwordHash: 'hash' },
  { id: 'max', name: 'Max Lee', tenants: ['acme'] },
  { id: 'new', name: 'Nina Lee', tenants: ['acme'] },
  { id: 'gus', name: 'Gus Lee of globex', tenants: ['globex'] },
  { id: 'root', name: 'Root Lee', tenants: [] },
];

/** It pays no heed to the tenant, nor to the ids, as a careless app's would not. */
export const directory: AdminUserDirectory = {
  findByIds: () => people,
  search: (text) => people.filter(({ name }) => name.toLowerCase().includes(text.toLowerCase())),
};

/** `ann` owns acme, `max` is a member of it and has its role Support, and `root` operates the whole app. */
export async function seedAcme(rbac: RbacService) {
  await rbac.sync(policy);
  await rbac.assign('operator', 'root');
  const acme = rbac.recordedAs('root').in('acme');
  await acme.assign('owner', 'ann');
  await acme.assign('member', 'max');
  await acme.defineRole('Support', { children: ['delete', 'read'], description: 'Helps customers' });
  await acme.assign('Support', 'max');
  await acme.in(['acme', 'project:9']).assign('viewer', 'new');
}

/** Much of it has the names that acme uses, and `max` belongs to both. */
export async function seedGlobex(rbac: RbacService) {
  await rbac.add({ name: 'globex:Auditor', type: 'role' });
  await rbac.addChild('globex:Auditor', 'read');
  const globex = rbac.recordedAs('gus').in('globex');
  await globex.defineRole('Support', { children: ['billing'], description: 'Of globex' });
  await globex.defineRole('Secret', { children: ['read', 'Support'] });
  await globex.assign('owner', 'gus');
  await globex.assign('Support', 'gus');
  await globex.assign('Secret', 'max');
  await globex.assign('globex:Auditor', 'max');
  await globex.in(['globex', 'project:9']).assign('viewer', 'new');
}

export type TenantsSetup = AppSetup & { store?: RbacStore; withGlobex?: boolean; users?: AdminUserDirectory };

/** An app with a page for each tenant at /orgs/:org/access, and the operator's at /access. */
export async function startTenants(setup: TenantsSetup = {}) {
  const { store = memoryStore(), withGlobex = true, users = directory, security, ...rest } = setup;
  const tenantOf = (request: any) => (request.params.org === 'none' ? undefined : request.params.org);
  const started = await startApp({
    userHeader: true,
    imports: [
      RbacAdminModule.forRoot({ permission: 'invite', path: 'orgs/:org/access', tenantOf, users }),
      RbacAdminModule.forRoot({ permission: 'billing', path: 'access', users }),
    ],
    security: { rbac: { store, rules: [isAuthor], history: true }, ...security },
    ...rest,
  });
  const rbac = started.app.get(RbacService);
  await seedAcme(rbac);
  if (withGlobex) await seedGlobex(rbac);
  const at = (base: string, userId: string, headers = {}) =>
    apiCaller(started.client({ 'x-user': userId, ...headers }), base);
  return { ...started, rbac, at, ann: at('/orgs/acme/access', 'ann'), root: at('/access', 'root') };
}
