import { unixNow } from '../../support/unix-now.js';
import { type Impact, impactOf } from '../impact/impact.js';
import { badArgument, checkFlag, checkKeys, checkTime } from '../model/arguments.js';
import type { RbacChange } from '../model/change.js';
import { checkName, checkNewName } from '../model/identifiers.js';
import type { NewItem } from '../model/item.js';
import type { Path } from '../model/scope-path.js';
import { isPhpDataOf } from '../model/rule-row.js';
import { RbacError } from '../rbac.error.js';
import type { ChildRow, RuleRow } from '../store.interface.js';
import { type ImportedTenantRole, planTenantRoles } from '../tenants/import-roles.js';
import { outside } from '../tenants/outside.js';
import { filterForKey, revoke } from './assignment-changes.js';
import { eachRow, inChunks } from './bulk.js';
import { assignmentChanges, type Draft } from './draft.js';
import { type ImportedAssignment, planAssignments } from './import-assignments.js';
import { planHierarchy, plannedChanges, writePlan } from './hierarchy-plan.js';

/** What `rbac.export()` gives, with whatever is not needed left out. */
export interface ImportData {
  items?: readonly NewItem[];
  children?: readonly ChildRow[];
  rules?: readonly (Pick<RuleRow, 'name'> & Partial<RuleRow>)[];
  assignments?: readonly ImportedAssignment[];
  tenantRoles?: readonly ImportedTenantRole[];
}

export interface ImportOptions {
  /** Checks the data and reports the changes, but writes nothing. */
  dryRun?: boolean;
  /** Also works out which users gain or lose which permissions. */
  impact?: boolean;
  /** Called as changes are written. */
  onProgress?: (progress: { done: number; total: number }) => void;
}

export interface ImportResult {
  /** What was changed or, in a dry run, would be. */
  changes: RbacChange[];
  /** With the option `impact`. */
  impact?: Impact[];
}

const MAX_ROWS = { items: 100_000, children: 1_000_000, rules: 100_000, assignments: 2_000_000, tenantRoles: 500_000 };

export function checkImport(data: ImportData, options: ImportOptions): void {
  checkKeys(options, ['dryRun', 'impact', 'onProgress']);
  checkFlag(options.impact, 'impact');
  checkFlag(options.dryRun, 'dryRun');
  checkKeys(data, Object.keys(MAX_ROWS), 'The data');
  for (const [list, max] of Object.entries(MAX_ROWS)) {
    const rows: unknown = data[list as keyof ImportData] ?? [];
    if (!Array.isArray(rows)) throw badArgument(`${list} must be an array.`);
    if (rows.length > max) throw new RbacError('RBAC_TOO_LARGE', `One import takes at most ${max} ${list}.`, 413);
  }
}

/** `within` is the path of `rbac.in()`, which no row may leave. */
export async function importPolicy(
  draft: Draft,
  data: ImportData,
  options: ImportOptions,
  within: Path = [],
): Promise<ImportResult> {
  if (within.length > 0 && [data.items, data.children, data.rules].some((rows) => rows?.length))
    throw outside(draft.actor, within, 'shared items, links or rules');
  const rules: RuleRow[] = [];
  await eachRow('rules', data.rules ?? [], (rule) => void rules.push(toRuleRow(rule, draft.host.maxNameLength)));
  const wanted = { items: data.items ?? [], children: data.children ?? [] };
  const plan = await planHierarchy(await draft.reader.readHierarchy(), draft.host.maxNameLength, wanted);
  const roles = await planTenantRoles(draft, plan, data.tenantRoles ?? [], within);
  const { replaced, added } = await planAssignments(draft, plan, roles, data.assignments ?? [], within);
  const changes = plannedChanges(plan).concat(
    roles.plan.changes,
    assignmentChanges('revoked', replaced),
    assignmentChanges('assigned', added),
  );

  const result: ImportResult = { changes };
  await draft.approve(changes, within, async () => {
    if (options.impact) result.impact = await impactOf(draft, changes);
    if (options.dryRun) return;
    const before = draft.changes.length;
    const report = (): void => options.onProgress?.({ done: draft.changes.length - before, total: changes.length });
    // A rule's row tells a Yii app which class to run, which is not for an actor to choose.
    for (const rule of draft.actor?.delegated ? [] : rules) await draft.saveRule(rule);
    await writePlan(draft, plan, report);
    if (roles.plan.changes.length > 0) await draft.writeRoles(roles.plan).then(report);
    for (const row of replaced) await revoke(draft, filterForKey(row), within);
    await inChunks(added, (rows) => draft.insertAssignments(rows).then(report));
  });
  return result;
}

function toRuleRow(rule: NonNullable<ImportData['rules']>[number], maxNameLength: number): RuleRow {
  checkKeys(rule, ['name', 'phpClass', 'phpData', 'createdAt', 'updatedAt'], 'A rule');
  const { phpClass = null, phpData } = rule;
  if (phpClass !== null && !(typeof phpClass === 'string' && /^[\p{L}\p{N}_\\]{1,1000}$/u.test(phpClass)))
    throw badArgument('phpClass must be the name of a PHP class, or null.');
  if (phpData != null && !isPhpDataOf(phpClass, phpData))
    throw badArgument('phpData must be the base64 of a serialized object of the class that phpClass names.');
  checkNewName(checkName(rule.name, "A rule's name"), maxNameLength);
  return {
    name: rule.name,
    phpClass,
    ...(phpData != null && { phpData }),
    createdAt: checkTime(rule.createdAt ?? unixNow(), 'createdAt'),
    updatedAt: checkTime(rule.updatedAt ?? unixNow(), 'updatedAt'),
  };
}
