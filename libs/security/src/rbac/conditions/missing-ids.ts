// A guest's id is null, and `{ ownerId: null }` asks for the records that have no owner. To tell the two apart, the rule
// is asked a second time with an id, and the answers are compared.
import { isLogic, isPlain, type Parts } from './grammar.js';
import { NO_VALUE } from './tidy.js';

const OPERATORS = new Set(['equals', 'not', 'in', 'notIn', 'lt', 'lte', 'gt', 'gte', 'is', 'some']);

export const isOperator = (key: string): boolean => OPERATORS.has(key);

const isNested = (part: unknown): part is Parts => Array.isArray(part) || isPlain(part);

/** Every check outside a tenant asks this, so it reads no prototypes: it gives up on what is deep enough to be a cycle. */
export function mayHaveNull(part: unknown, depth: number = 0): boolean {
  if (typeof part !== 'object') return false;
  if (part === null || depth > 12) return true;
  if (Array.isArray(part)) {
    for (const one of part) if (typeof one === 'object' && mayHaveNull(one, depth + 1)) return true;
    return false;
  }
  for (const key in part) {
    const one = (part as Parts)[key];
    if (typeof one === 'object' && mayHaveNull(one, depth + 1)) return true;
  }
  return false;
}

/**
 * The condition with `NO_VALUE` for each null that is not also in `probe`, the answer for someone with an id.
 * It is the same object if there is none. Without a probe, every null is in doubt.
 */
export function markMissing(condition: unknown, probe: unknown): unknown {
  let suspects: Set<string> | undefined;
  // A rule may give guests a condition of their own, whose nulls are meant unless others are compared with that field.
  const isSuspect = (field: string): boolean =>
    probe === undefined || (suspects ??= comparedFields(probe, '', new Set())).has(field);

  const mark = (part: unknown, other: unknown, field: string): unknown => {
    if (part === null) return other !== null && isSuspect(field) ? NO_VALUE : null;
    if (!isNested(part)) return part;
    // Lists of different lengths cannot be compared entry by entry.
    const twin = isNested(other) && (!Array.isArray(part) || part.length === other.length) ? other : undefined;
    let copy: Parts | undefined;
    for (const key in part) {
      const marked = mark(part[key], twin?.[key], fieldAt(part, key, field));
      if (marked !== part[key]) (copy ??= copyOf(part))[key] = marked;
    }
    return copy ?? part;
  };
  return mark(condition, probe, '');
}

/** With what it inherits, as a part that was left out would widen the condition. */
function copyOf(part: Parts): Parts {
  const copy = (Array.isArray(part) ? [] : Object.create(null)) as Parts;
  for (const key in part) copy[key] = part[key];
  return copy;
}

const fieldAt = (part: Parts, key: string, outer: string): string =>
  Array.isArray(part) || isLogic(key) || (outer !== '' && isOperator(key)) ? outer : key;

function comparedFields(part: unknown, field: string, found: Set<string>): Set<string> {
  if (isNested(part)) for (const key in part) comparedFields(part[key], fieldAt(part, key, field), found);
  else if (part !== null) found.add(field);
  return found;
}
