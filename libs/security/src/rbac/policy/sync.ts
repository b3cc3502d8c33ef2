import type { Draft } from '../changes/draft.js';
import { planHierarchy, plannedChanges, writePlan } from '../changes/hierarchy-plan.js';
import { type Impact, impactOf } from '../impact/impact.js';
import { badArgument, checkFlag, checkKeys } from '../model/arguments.js';
import type { RbacChange } from '../model/change.js';
import type { NewItem } from '../model/item.js';
import { quote } from '../rbac.error.js';
import { isSameClass } from '../model/rule-row.js';
import type { ChildRow } from '../store.interface.js';
import { definePolicy, type Policy } from './define-policy.js';

export interface SyncOptions {
  /** Reports the difference, but writes nothing. */
  dryRun?: boolean;
  /**
   * `true` also removes the items and links that the policy does not declare, and those items' assignments.
   * `'links'` removes only the links that a declared item no longer declares. Tenants' own roles stay either way.
   */
  prune?: boolean | 'links';
  /** Also works out which users gain or lose which permissions. */
  impact?: boolean;
}

export interface SyncResult {
  /** What was changed or, in a dry run, would be. */
  changes: RbacChange[];
  /** What the store has beyond the policy, and `prune` would remove. */
  undeclared: { items: string[]; children: ChildRow[] };
  /** With the option `impact`. */
  impact?: Impact[];
}

export async function syncPolicy(draft: Draft, policy: Policy, options: SyncOptions): Promise<SyncResult> {
  checkKeys(options, ['dryRun', 'prune', 'impact']);
  const [dryRun, withImpact] = [checkFlag(options.dryRun, 'dryRun'), checkFlag(options.impact, 'impact')];
  const { prune = false } = options;
  if (![true, false, 'links'].includes(prune)) throw badArgument('prune must be true, false or "links".');
  const wanted = toRows(definePolicy(policy));
  const rules = new Set(
    wanted.items.flatMap(({ name, ruleName }) => (ruleName ? draft.rules.of({ name, ruleName }) : [])),
  );

  const current = await draft.reader.readHierarchy();
  const declared = new Map(wanted.items.map((item) => [item.name, new Set<string>()]));
  for (const { parent, child } of wanted.children) declared.get(parent)!.add(child);
  const extra = {
    items: current.items.filter((item) => !declared.has(item.name)),
    children: current.children.filter(({ parent, child }) => !declared.get(parent)?.has(child)),
  };
  const dropped = extra.children.filter(({ parent }) => declared.has(parent));
  const removed = prune === true ? extra : { items: [], children: prune ? dropped : [] };
  const plan = await planHierarchy(current, draft.host.maxNameLength, wanted, removed);
  const left = prune === true ? { items: [], children: [] } : extra;
  const links = left.children.filter(({ parent }) => !prune || !declared.has(parent));
  const result: SyncResult = {
    changes: plannedChanges(plan),
    undeclared: { items: left.items.map((item) => item.name), children: links.map((link) => ({ ...link })) },
  };
  await draft.approve(result.changes, [], async () => {
    if (withImpact) result.impact = await impactOf(draft, result.changes);
    if (dryRun) return;
    await writePlan(draft, plan);
    // A rule may have gained its phpClass, or had it corrected, since its row was written.
    const classes = new Map(current.rules.map((row) => [row.name, row.phpClass]));
    for (const { name, phpClass } of rules)
      if (phpClass && !isSameClass(classes.get(name) ?? null, phpClass)) await draft.ensureRule(name);
  });
  const stored = new Set(current.items.map((item) => item.name));
  const granting = dropped.filter(({ parent, child }) => stored.has(parent) && stored.has(child));
  if (!prune && !dryRun && !draft.isDry && granting.length > 0) draft.host.warn(stillGranting(granting));
  return result;
}

function stillGranting(links: readonly ChildRow[]): string {
  const named = links.slice(0, 5).map(({ parent, child }) => `${quote(parent)} > ${quote(child)}`);
  const more = links.length > named.length ? ` and ${links.length - named.length} more` : '';
  return `The policy does not declare these links, which still grant access: ${named.join(', ')}${more}. Pass { prune: 'links' } to rbac.sync() to remove them.`;
}

function toRows({ roles, permissions }: Policy): { items: NewItem[]; children: ChildRow[] } {
  const items: NewItem[] = [];
  const links: ChildRow[] = [];
  for (const type of ['role', 'permission'] as const) {
    for (const [name, definition] of Object.entries(type === 'role' ? roles : permissions)) {
      const { description, rule = null, data, children = [] } = definition;
      items.push({ name, type, description, ruleName: rule, data });
      for (const child of children) links.push({ parent: name, child });
    }
  }
  return { items, children: links };
}
