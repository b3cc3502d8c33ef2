import type { Draft } from '../changes/draft.js';
import { planHierarchy, plannedChanges, writePlan } from '../changes/merge-hierarchy.js';
import { checkFlag, checkKeys } from '../model/arguments.js';
import type { RbacChange } from '../model/change.js';
import type { NewItem } from '../model/item.js';
import type { ChildRow } from '../store.interface.js';
import { definePolicy, type Policy } from './define-policy.js';

export interface SyncOptions {
  /** Reports the difference, but writes nothing. */
  dryRun?: boolean;
  /** Also removes the items and links that the policy does not declare, and those items' assignments. */
  prune?: boolean;
}

export interface SyncResult {
  /** What was changed or, in a dry run, would be. */
  changes: RbacChange[];
  /** What the store has beyond the policy, and `prune` would remove. */
  undeclared: { items: string[]; children: ChildRow[] };
}

export async function syncPolicy(draft: Draft, policy: Policy, options: SyncOptions): Promise<SyncResult> {
  checkKeys(options, ['dryRun', 'prune']);
  const [dryRun, prune] = [checkFlag(options.dryRun, 'dryRun'), checkFlag(options.prune, 'prune')];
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
  const plan = await planHierarchy(current, wanted, prune ? extra : undefined);
  if (!dryRun) {
    await writePlan(draft, plan);
    // A rule may have gained its phpClass since its row was written.
    const withClass = new Set(current.rules.filter((row) => row.phpClass !== null).map((row) => row.name));
    for (const rule of rules) if (rule.phpClass && !withClass.has(rule.name)) await draft.ensureRule(rule.name);
  }
  const left = prune ? { items: [], children: [] } : extra;
  return {
    changes: plannedChanges(plan),
    undeclared: { items: left.items.map((item) => item.name), children: left.children.map((link) => ({ ...link })) },
  };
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
