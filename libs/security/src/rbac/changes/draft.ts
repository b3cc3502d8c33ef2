import { unixNow } from '../../support/unix-now.js';
import type { Actor } from '../delegation/actor.js';
import { review } from '../delegation/review.js';
import { Recorder } from '../history/recorder.js';
import { toAssignment } from '../model/assignment.js';
import type { RbacChange } from '../model/change.js';
import { checkNewNames, copyItem } from '../model/item.js';
import type { Path } from '../model/scope-path.js';
import type {
  AssignmentFilter,
  AssignmentRow,
  ChildRow,
  ItemRow,
  RbacStoreReader,
  RbacStoreWriter,
  RuleRow,
} from '../store.interface.js';
import type { RolePlan } from '../tenants/role-changes.js';
import { supportedFilter, requireTenants } from '../tenants/tenant-store.js';
import { type DraftHost, StoreView } from './store-view.js';
import { WorkingGraph } from './working-graph.js';

/**
 * The writes of one transaction. Each is first held against the actor, and then goes to the store, to the working
 * graph, into the list of changes and into the history. There is no other way to write, so none can skip a step.
 */
export class Draft extends StoreView {
  readonly changes: RbacChange[] = [];
  readonly graph: WorkingGraph;
  /** Counts writes that were begun, whether or not they succeeded. */
  writes = 0;
  actor: Actor | undefined;
  private approved = false;
  private readonly recorder: Recorder;
  private readonly savedRules = new Set<string>();

  /** A draft that `isDry` collects the changes and writes nothing. */
  constructor(
    private readonly writer: RbacStoreWriter,
    host: DraftHost,
    readonly isDry: boolean = false,
  ) {
    super(writer, host);
    this.graph = new WorkingGraph(writer);
    this.recorder = new Recorder(writer, host.options.history ?? false);
  }

  /** Runs one call's work, and writes its history. */
  async step<T>(change: (draft: Draft) => Promise<T>): Promise<T> {
    const result = await change(this);
    await this.recorder.flush();
    return result;
  }

  async actingAs<T>(actor: Actor, change: (draft: Draft) => Promise<T>): Promise<T> {
    const outer = this.actor;
    this.actor = actor;
    return change(this).finally(() => (this.actor = outer));
  }

  /** For questions that write nothing, and so need not wait for the writers' lock. */
  static reading(reader: RbacStoreReader, host: DraftHost): Draft {
    return new Draft(reader as RbacStoreWriter, host, true);
  }

  dry(): Draft {
    return Object.assign(new Draft(this.writer, this.host, true), { actor: this.actor });
  }

  /** Holds the changes against the actor as a whole, before the first is written. `path` is where they are made. */
  async approve(changes: readonly RbacChange[], path: Path, write?: () => Promise<unknown>): Promise<void> {
    const { approved, actor } = this;
    if (!approved && actor?.delegated && changes.length > 0) await review(this, actor, changes, path);
    this.approved = true;
    try {
      await write?.();
    } finally {
      this.approved = approved;
    }
  }

  async insertItems(items: readonly ItemRow[]): Promise<void> {
    for (const item of items) checkNewNames(item, this.host.maxNameLength);
    const changes = items.map((item): RbacChange => ({ type: 'itemAdded', item: copyItem(item) }));
    await this.apply(changes, async () => {
      for (const { ruleName } of items) if (ruleName) await this.ensureRule(ruleName);
      await this.hierarchyWriter().insertItems(items);
      for (const item of items) this.graph.addItem(item);
    });
  }

  async updateItem(previous: ItemRow, fields: Partial<ItemRow>): Promise<ItemRow> {
    checkNewNames(fields, this.host.maxNameLength);
    const changed = { ...fields, updatedAt: unixNow() };
    const item = { ...previous, ...changed };
    await this.apply([{ type: 'itemUpdated', item: copyItem(item), previous: copyItem(previous) }], async () => {
      if (fields.ruleName) await this.ensureRule(fields.ruleName);
      await this.hierarchyWriter().updateItem(previous.name, changed);
      if (item.name !== previous.name) this.graph.removeItem(previous.name, item.name);
      this.graph.setItem(item);
    });
    return item;
  }

  async deleteItems(items: readonly ItemRow[]): Promise<void> {
    const changes = items.map((item): RbacChange => ({ type: 'itemRemoved', item: copyItem(item) }));
    await this.apply(changes, async () => {
      const names = items.map((item) => item.name);
      await this.recorder.noteLosses(names, this.actor);
      await this.hierarchyWriter().deleteItems(names);
      for (const name of names) this.graph.removeItem(name);
    });
  }

  async setLinks(links: readonly ChildRow[], present: boolean): Promise<void> {
    const type = present ? 'childAdded' : 'childRemoved';
    const changes = links.map(({ parent, child }): RbacChange => ({ type, parent, child }));
    await this.apply(changes, async () => {
      const writer = this.hierarchyWriter();
      await (present ? writer.insertChildren(links) : writer.deleteChildren(links));
      for (const link of links) this.graph.setLink(link, present);
    });
  }

  async saveRule(rule: RuleRow): Promise<void> {
    if (this.isDry) return;
    const phpClass = rule.phpData ? rule.phpClass : (this.rules.get(rule.name)?.phpClass ?? rule.phpClass);
    await this.hierarchyWriter().saveRule({ ...rule, phpClass });
    this.savedRules.add(rule.name);
  }

  /** An item's `ruleName` is a foreign key, so the rule needs a row even where its code is not at hand. */
  async ensureRule(name: string): Promise<void> {
    if (this.savedRules.has(name)) return;
    await this.saveRule({ name, phpClass: null, createdAt: unixNow(), updatedAt: unixNow() });
  }

  async deleteRules(names: readonly string[]): Promise<void> {
    const changes = names.map((ruleName): RbacChange => ({ type: 'ruleRemoved', ruleName }));
    await this.apply(changes, async () => {
      await this.hierarchyWriter().deleteRules(names);
      this.graph.forget();
      this.savedRules.clear();
    });
  }

  async writeRoles({ saved, removed, changes }: RolePlan): Promise<void> {
    await this.apply(changes, async () => {
      const tenants = await requireTenants(this.writer);
      for (const { tenant, names } of removed) await tenants.deleteRoles(tenant, names);
      await tenants.saveRoles(saved);
    });
  }

  async insertAssignments(rows: readonly AssignmentRow[]): Promise<void> {
    await this.apply(assignmentChanges('assigned', rows), () => this.writer.insertAssignments(rows));
  }

  /** `rows` are those that the filter matches. */
  async deleteAssignments(filter: AssignmentFilter, rows: readonly AssignmentRow[]): Promise<void> {
    const changes = assignmentChanges('revoked', rows);
    await this.apply(changes, () => this.writer.deleteAssignments(supportedFilter(this.writer, filter)));
  }

  async deleteAllAssignments(): Promise<void> {
    if (this.isDry || this.actor?.delegated) return this.deleteAssignments({}, await this.readAssignments({}));
    await this.recorder.start();
    await this.recorder.noteLosses('all', this.actor);
    this.writes++;
    const count = await this.writer.deleteAssignments({});
    if (count > 0) this.record([{ type: 'allRevoked', count }]);
  }

  private async apply(changes: readonly RbacChange[], write: () => Promise<unknown>): Promise<void> {
    if (changes.length === 0) return;
    await this.approve(changes, []);
    if (!this.isDry) {
      await this.recorder.start();
      this.writes++;
      await write();
    }
    this.record(changes);
  }

  private record(changes: readonly RbacChange[]): void {
    const actor = this.actor?.id;
    for (const change of changes) this.changes.push(actor == null ? change : { ...change, actor });
    this.recorder.note(changes, this.actor);
  }

  private hierarchyWriter(): RbacStoreWriter {
    this.writes++;
    this.compiled = undefined;
    return this.writer;
  }
}

export const assignmentChanges = (type: 'assigned' | 'revoked', rows: readonly AssignmentRow[]): RbacChange[] =>
  rows.map((row) => ({ type, assignment: toAssignment(row) }));
