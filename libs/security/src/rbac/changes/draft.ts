import type { RuleRegistry } from '../decision/rule-registry.js';
import { toAssignment } from '../model/assignment.js';
import type { RbacChange } from '../model/change.js';
import { unixNow } from '../model/identifiers.js';
import { copyItem } from '../model/item.js';
import type {
  AssignmentFilter,
  AssignmentRow,
  ChildRow,
  ItemRow,
  RbacStoreReader,
  RbacStoreWriter,
  RuleRow,
} from '../store.interface.js';
import { WorkingGraph } from './working-graph.js';

/** The writes of one transaction. Each goes to the store, to the working graph and into the list of changes. */
export class Draft {
  readonly changes: RbacChange[] = [];
  readonly graph: WorkingGraph;
  /** Counts writes that were begun, whether or not they succeeded. */
  writes = 0;
  /** Counts those among them that concern the hierarchy. */
  hierarchyWrites = 0;
  private readonly savedRules = new Set<string>();

  constructor(
    private readonly writer: RbacStoreWriter,
    readonly rules: RuleRegistry,
  ) {
    this.graph = new WorkingGraph(writer);
  }

  get reader(): RbacStoreReader {
    return this.writer;
  }

  async insertItems(items: readonly ItemRow[]): Promise<void> {
    for (const { ruleName } of items) if (ruleName) await this.ensureRule(ruleName);
    await this.hierarchyWriter().insertItems(items);
    for (const item of items) {
      this.graph.addItem(item);
      this.changes.push({ type: 'itemAdded', item: copyItem(item) });
    }
  }

  async updateItem(previous: ItemRow, fields: Partial<ItemRow>): Promise<ItemRow> {
    const changed = { ...fields, updatedAt: unixNow() };
    const item = { ...previous, ...changed };
    if (fields.ruleName) await this.ensureRule(fields.ruleName);
    await this.hierarchyWriter().updateItem(previous.name, changed);
    if (item.name !== previous.name) this.graph.removeItem(previous.name, item.name);
    this.graph.setItem(item);
    this.changes.push({ type: 'itemUpdated', item: copyItem(item), previous: copyItem(previous) });
    return item;
  }

  async deleteItems(items: readonly ItemRow[]): Promise<void> {
    if (items.length === 0) return;
    await this.hierarchyWriter().deleteItems(items.map((item) => item.name));
    for (const item of items) {
      this.graph.removeItem(item.name);
      this.changes.push({ type: 'itemRemoved', item: copyItem(item) });
    }
  }

  async setLinks(links: readonly ChildRow[], present: boolean): Promise<void> {
    if (links.length === 0) return;
    const writer = this.hierarchyWriter();
    await (present ? writer.insertChildren(links) : writer.deleteChildren(links));
    for (const { parent, child } of links) {
      this.graph.setLink({ parent, child }, present);
      this.changes.push({ type: present ? 'childAdded' : 'childRemoved', parent, child });
    }
  }

  async saveRule(rule: RuleRow): Promise<void> {
    const phpClass = this.rules.get(rule.name)?.phpClass ?? rule.phpClass;
    await this.hierarchyWriter().saveRule({ ...rule, phpClass });
    this.savedRules.add(rule.name);
  }

  /** An item's `ruleName` is a foreign key, so the rule needs a row even where its code is not at hand. */
  async ensureRule(name: string): Promise<void> {
    if (this.savedRules.has(name)) return;
    await this.saveRule({ name, phpClass: null, createdAt: unixNow(), updatedAt: unixNow() });
  }

  async deleteRules(names: readonly string[]): Promise<void> {
    if (names.length === 0) return;
    await this.hierarchyWriter().deleteRules(names);
    this.graph.forget();
    this.savedRules.clear();
    for (const ruleName of names) this.changes.push({ type: 'ruleRemoved', ruleName });
  }

  async insertAssignments(rows: readonly AssignmentRow[]): Promise<void> {
    this.writes++;
    await this.writer.insertAssignments(rows);
    for (const row of rows) this.changes.push({ type: 'assigned', assignment: toAssignment(row) });
  }

  /** Resolves to the rows that were deleted. */
  async deleteAssignments(filter: AssignmentFilter): Promise<AssignmentRow[]> {
    const rows = await this.writer.readAssignments(filter);
    if (rows.length === 0) return rows;
    this.writes++;
    await this.writer.deleteAssignments(filter);
    for (const row of rows) this.changes.push({ type: 'revoked', assignment: toAssignment(row) });
    return rows;
  }

  async deleteAllAssignments(): Promise<void> {
    this.writes++;
    const count = await this.writer.deleteAssignments({});
    if (count > 0) this.changes.push({ type: 'allRevoked', count });
  }

  private hierarchyWriter(): RbacStoreWriter {
    this.writes++;
    this.hierarchyWrites++;
    return this.writer;
  }
}
