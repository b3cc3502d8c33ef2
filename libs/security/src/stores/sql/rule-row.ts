import { ruleClassOf } from '../../yii/yii-files-rule.js';
import type { RuleRow } from '../../rbac/store.interface.js';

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
