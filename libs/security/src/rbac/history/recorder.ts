import type { Actor } from '../delegation/actor.js';
import { toAssignment } from '../model/assignment.js';
import type { RbacChange } from '../model/change.js';
import { RbacError } from '../rbac.error.js';
import type { RbacStoreWriter } from '../store.interface.js';
import type { HistoryRow } from '../tenant-store.interface.js';
import { supportedFilter, readTenantRoles } from '../tenants/tenant-store.js';
import { type Cause, toHistoryRow } from './entry.js';

export const noHistory = (): RbacError =>
  new RbacError(
    'RBAC_HISTORY_OFF',
    'No history is kept. On a database, create its table: with TypeORM, add historyEntities and CreateHistoryTable ' +
      'to the DataSource and run the migration; with a pool, call createRbacTables(pool, { history: true }). In memory or in a file, set rbac.history to true.',
    501,
  );

/** Writes the history of one transaction, inside that transaction. */
export class Recorder {
  private rows: Omit<HistoryRow, 'id'>[] = [];
  private isOn: boolean | undefined;

  /** `required` is `rbac.history`. */
  constructor(
    private readonly writer: RbacStoreWriter,
    private readonly required: boolean,
  ) {}

  /** To be called before each write. */
  async start(): Promise<void> {
    if (this.isOn !== undefined) return;
    const isOn = (await this.writer.tenants?.keepsHistory(this.required)) ?? false;
    if (this.required && !isOn) throw noHistory();
    this.isOn = isOn;
  }

  note(changes: readonly RbacChange[], actor: Actor | undefined, cause?: Cause): void {
    if (this.isOn) for (const change of changes) this.rows.push(toHistoryRow(change, actor?.id ?? null, cause));
  }

  /** Notes who is about to lose the shared items, or all assignments: afterwards nobody could tell. */
  async noteLosses(itemNames: readonly string[] | 'all', actor: Actor | undefined): Promise<void> {
    if (!this.isOn) return;
    const { writer } = this;
    const filter = itemNames === 'all' ? {} : supportedFilter(writer, { itemNames, tenantRole: false });
    const rows = await writer.readAssignments(filter);
    const losses = rows.map((row): RbacChange => ({ type: 'revoked', assignment: toAssignment(row) }));
    if (itemNames === 'all') return this.note(losses, actor, 'allRevoked');

    const removed = new Set(itemNames);
    for (const { tenant, name: parent, children } of await readTenantRoles(writer, { containing: itemNames }))
      for (const child of children)
        if (removed.has(child)) losses.push({ type: 'childRemoved', parent, child, tenant });
    this.note(losses, actor, 'itemRemoved');
  }

  async flush(): Promise<void> {
    if (this.rows.length > 0) await this.writer.tenants!.appendHistory(this.rows.splice(0));
  }
}
