import { ruleClassOf } from '../../yii/rule-object.js';
import { quote } from '../rbac.error.js';
import type { HierarchyRows, RuleRow } from '../store.interface.js';

/** An object with only what every Yii rule has: its name and two times. */
const BARE_RULE =
  /^O:\d+:"[^"]+":(0:\{|1:\{s:4:"name";s:\d+:".*";|3:\{s:4:"name";s:\d+:".*";s:9:"createdAt";(N|i:\d+);s:9:"updatedAt";(N|i:\d+);)\}$/s;

/** What a row says of a serialized rule object. One with properties of its own is kept whole, and never parsed. */
export function phpFieldsOf(serialized: Buffer): Pick<RuleRow, 'phpClass' | 'phpData'> {
  const phpClass = ruleClassOf(serialized);
  if (phpClass === null || BARE_RULE.test(serialized.toString('latin1'))) return { phpClass };
  return { phpClass, phpData: serialized.toString('base64') };
}

/** Whether `phpData` is the base64 of a serialized object of that class. */
export function isPhpDataOf(phpClass: string | null, phpData: unknown): phpData is string {
  if (typeof phpData !== 'string' || phpClass === null) return false;
  const bytes = Buffer.from(phpData, 'base64');
  return bytes.toString('base64') === phpData && isSameClass(ruleClassOf(bytes), phpClass);
}

export const isSameClass = (a: string | null, b: string | null): boolean =>
  a?.replace(/^\\/, '') === b?.replace(/^\\/, '');

/** Whether `saveRule` overwrites a stored row. A class alone never replaces properties, or an object that Yii saved. */
export function mayReplaceRule(stored: RuleRow, rule: RuleRow, isOurs: boolean): boolean {
  if (rule.phpData !== undefined) return rule.phpData !== stored.phpData;
  if (rule.phpClass === null || isSameClass(stored.phpClass, rule.phpClass)) return false;
  return stored.phpClass === null || (isOurs && stored.phpData === undefined);
}

/** The rules in use that a Yii app on the same tables could not load, or would load as another class than is declared. */
export function* phpClassProblems(
  { items, rules }: HierarchyRows,
  declaredFor: (name: string) => string | undefined,
  sharedWithYii: boolean | undefined,
): Generator<string> {
  const used = new Set(items.map((item) => item.ruleName));
  const hasYii = sharedWithYii ?? rules.some((rule) => rule.phpClass !== null);
  for (const { name, phpClass } of rules.filter((rule) => used.has(rule.name))) {
    const declared = declaredFor(name);
    if (phpClass === null && (hasYii || declared))
      yield `The rule ${quote(name)} has no phpClass in the store, so Yii fails on the items that use it. Declare it in rbac.rules, and run rbac.sync().`;
    else if (declared && !isSameClass(phpClass, declared))
      yield `The rule ${quote(name)} has the phpClass ${declared}, but Yii will load the stored ${phpClass}. rbac.sync() corrects a row of ours; for one that Yii or version 1.0 wrote, first set its data to NULL.`;
  }
}
