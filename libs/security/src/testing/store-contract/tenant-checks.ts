import type { TenantRoleRow } from '../../index.js';
import { type Checks, grant, grants, same } from './fixture.js';

const role = (tenant: string, name: string, children: string[], roles: string[] = []): TenantRoleRow => ({
  tenant,
  name,
  description: null,
  children,
  roles,
  createdAt: 1,
  updatedAt: 2,
});

export const tenantChecks: Checks = {
  async "keeps tenants' roles apart, and has them follow a shared item"(store) {
    const read = async (tenant: string): Promise<TenantRoleRow[]> =>
      (await store.tenants!.readRoles({ tenants: [tenant] })).sort((a, b) => a.name.localeCompare(b.name));
    const acme = [role('acme', 'Lead', [], ['Support']), role('acme', 'Support', ['edit'])];
    await store.transaction((writer) => writer.tenants!.saveRoles([...acme, role('Acme', 'Support', ['author'])]));
    same(await read('acme'), acme);
    await store.transaction(async (writer) => {
      await writer.updateItem('author', { name: 'writer' });
      await writer.deleteItems(['edit']);
      await writer.tenants!.deleteRoles('acme', ['Lead']);
    });
    same(
      [await read('acme'), await read('Acme')],
      [[role('acme', 'Support', [])], [role('Acme', 'Support', ['writer'])]],
    );
  },

  async "never takes a tenant's role for the shared item of the same name"(store) {
    const held = grant('admin', '7', { scope: 'acme', tenant: 'acme', tenantRole: true });
    await store.transaction(async (writer) => {
      await writer.tenants!.saveRoles([role('acme', 'admin', [])]);
      await writer.insertAssignments([held]);
    });
    same(await grants(store, { userIds: ['7'], tenantRole: false }), []);
    await store.transaction((writer) => writer.deleteItems(['admin']));
    same(await store.readAssignments({ userIds: ['7'] }), [held]);
  },
};
