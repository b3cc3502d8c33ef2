import { badArgument, checkFlag, checkKeys, checkTime } from '../model/arguments.js';
import { expiryTime, keyOf, longestLasting, toAssignment } from '../model/assignment.js';
import type { RbacChange } from '../model/change.js';
import { existingItem } from '../model/graph.js';
import { checkName, type Scope, scopeKey, unixNow, type UserId, userKey } from '../model/identifiers.js';
import type { NewItem } from '../model/item.js';
import { RbacError } from '../rbac.error.js';
import type { AssignmentRow, ChildRow, RbacStoreReader, RuleRow } from '../store.interface.js';
import { duplicateAssignment, filterFor } from './assignment-changes.js';
import type { Draft } from './draft.js';
import { eachRow, type HierarchyPlan, inChunks, planHierarchy, plannedChanges, writePlan } from './merge-hierarchy.js';

/** What `rbac.export()` gives, with whatever is not needed left out. */
export interface ImportData {
  items?: readonly NewItem[];
  children?: readonly ChildRow[];
  rules?: readonly (Pick<RuleRow, 'name'> & Partial<RuleRow>)[];
  assignments?: readonly {
    itemName: string;
    userId: UserId;
    scope?: Scope | null;
    /** A Date, or Unix milliseconds. */
    expiresAt?: Date | number | null;
    createdAt?: number | null;
  }[];
}

export interface ImportOptions {
  /** Checks the data and reports the changes, but writes nothing. */
  dryRun?: boolean;
  /** Called as changes are written. */
  onProgress?: (progress: { done: number; total: number }) => void;
}

export interface ImportResult {
  /** What was changed or, in a dry run, would be. */
  changes: RbacChange[];
}

const MAX_ROWS = { items: 100_000, children: 1_000_000, rules: 100_000, assignments: 2_000_000 };

export function checkImport(data: ImportData, options: ImportOptions): void {
  checkKeys(options, ['dryRun', 'onProgress']);
  checkFlag(options.dryRun, 'dryRun');
  checkKeys(data, Object.keys(MAX_ROWS), 'The data');
  for (const [list, max] of Object.entries(MAX_ROWS)) {
    const rows: unknown = data[list as keyof ImportData] ?? [];
    if (!Array.isArray(rows)) throw badArgument(`${list} must be an array.`);
    if (rows.length > max) throw new RbacError('RBAC_TOO_LARGE', `One import takes at most ${max} ${list}.`, 413);
  }
}

export async function importPolicy(draft: Draft, data: ImportData, options: ImportOptions): Promise<ImportResult> {
  const rules: RuleRow[] = [];
  await eachRow('rules', data.rules ?? [], (rule) => void rules.push(toRuleRow(rule)));
  const wanted = { items: data.items ?? [], children: data.children ?? [] };
  const plan = await planHierarchy(await draft.reader.readHierarchy(), wanted);
  const { replaced, added } = await planAssignments(draft.reader, plan, data.assignments ?? []);
  const changes = plannedChanges(plan);
  for (const row of replaced) changes.push({ type: 'revoked', assignment: toAssignment(row) });
  for (const row of added) changes.push({ type: 'assigned', assignment: toAssignment(row) });
  if (options.dryRun) return { changes };

  const before = draft.changes.length;
  const report = (): void => options.onProgress?.({ done: draft.changes.length - before, total: changes.length });
  for (const rule of rules) await draft.saveRule(rule);
  await writePlan(draft, plan, report);
  for (const row of replaced) await draft.deleteAssignments(filterFor(row));
  await inChunks(added, (rows) => draft.insertAssignments(rows).then(report));
  return { changes };
}

function toRuleRow(rule: NonNullable<ImportData['rules']>[number]): RuleRow {
  checkKeys(rule, ['name', 'phpClass', 'createdAt', 'updatedAt'], 'A rule');
  const { phpClass = null } = rule;
  if (phpClass !== null && !(typeof phpClass === 'string' && /^[\p{L}\p{N}_\\]{1,1000}$/u.test(phpClass)))
    throw badArgument('phpClass must be the name of a PHP class, or null.');
  return {
    name: checkName(rule.name, "A rule's name"),
    phpClass,
    createdAt: checkTime(rule.createdAt ?? unixNow(), 'createdAt'),
    updatedAt: checkTime(rule.updatedAt ?? unixNow(), 'updatedAt'),
  };
}

async function planAssignments(
  reader: RbacStoreReader,
  { graph, newItems }: HierarchyPlan,
  inputs: NonNullable<ImportData['assignments']>,
): Promise<{ replaced: AssignmentRow[]; added: AssignmentRow[] }> {
  const wanted = new Map<string, AssignmentRow>();
  const userIds = new Set<string>();
  const now = unixNow();
  await eachRow('assignments', inputs, async (input) => {
    checkKeys(input, ['itemName', 'userId', 'scope', 'expiresAt', 'createdAt'], 'An assignment');
    const row = {
      itemName: (await existingItem(graph, checkName(input.itemName))).name,
      userId: userKey(input.userId),
      scope: scopeKey(input.scope),
      expiresAt: expiryTime(typeof input.expiresAt === 'number' ? new Date(input.expiresAt) : input.expiresAt),
      createdAt: checkTime(input.createdAt ?? now, 'createdAt'),
    };
    const key = keyOf(row);
    const twin = wanted.get(key);
    if (twin && twin.expiresAt !== row.expiresAt) throw duplicateAssignment(row, 'is listed with two expiry times');
    wanted.set(key, row);
    userIds.add(row.userId);
  });

  const replaced: AssignmentRow[] = [];
  const newNames = new Set(newItems.map((item) => item.name));
  await inChunks([...userIds], async (chunk) => {
    // A row that names a new item is dangling, and goes when the item is added.
    const stored = (await reader.readAssignments({ userIds: chunk })).filter((old) => !newNames.has(old.itemName));
    for (const [key, old] of longestLasting(stored))
      if (wanted.get(key)?.expiresAt === old.expiresAt) wanted.delete(key);
    for (const old of stored) if (wanted.has(keyOf(old))) replaced.push(old);
  });
  return { replaced, added: [...wanted.values()] };
}
