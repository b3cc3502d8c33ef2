import type { Condition } from './condition.js';
import { isLogic, isPlain, type Parts } from './grammar.js';
import { matches } from './matches.js';

/** The parts of a tidy condition that keep it from holding, such as `task.status not`. It names no value. */
export function failedParts(condition: Condition, record: object, path: string, wanted: boolean = true): string[] {
  if (typeof condition === 'boolean' || matches(condition, record, wanted)) return [];
  return Object.entries(condition).flatMap(([key, operand]: [string, unknown]) => {
    if (isLogic(key)) {
      if (matches({ [key]: operand }, record, wanted)) return [];
      const parts = [operand].flat() as Condition[];
      return parts.flatMap((part) => failedParts(part, record, path, key === 'NOT' ? !wanted : wanted));
    }
    return Object.entries(isPlain(operand) ? operand : { equals: operand }).flatMap(([operator, value]) => {
      if (matches({ [key]: { [operator]: value } }, record, wanted)) return [];
      const related = (record as Parts)[key];
      const inner =
        operator === 'is' && wanted && value && related ? failedParts(value, related, `${path}.${key}`) : [];
      return inner.length > 0 ? inner : [`${wanted ? '' : 'NOT '}${path}.${key} ${operator}`];
    });
  });
}
