/** A condition of a rule, or a choice between formulas. Equal terms are one object. */
export interface Term {
  readonly id: number;
  /** The number of conditions in it. */
  readonly size: number;
  readonly content: string | readonly Formula[];
}

/** Terms that must all hold. Without any, it is always true. */
export type Formula = ReadonlySet<Term>;

export const ALWAYS: Formula = new Set();

export const sizeOf = (formula: Formula): number => [...formula].reduce((sum, term) => sum + term.size, 0);

const implies = (a: Formula, b: Formula): boolean => b.size <= a.size && [...b].every((term) => a.has(term));

export const sameFormula = (a: Formula, b: Formula): boolean => a.size === b.size && implies(a, b);

/** Drops each alternative that asks for all that another does. */
export function withoutNeedless(alternatives: readonly Formula[]): Formula[] {
  const kept: Formula[] = [];
  for (const formula of alternatives.toSorted((a, b) => a.size - b.size))
    if (!kept.some((weaker) => implies(formula, weaker))) kept.push(formula);
  return kept;
}

/** Builds formulas of AND and OR, and takes out what alternatives share, so that diamonds add up and do not multiply. */
export class Formulas {
  private readonly terms = new Map<string, Term>();

  condition(key: string): Formula {
    return new Set([this.term(`:${key}`, 1, key)]);
  }

  /** There must be at least one alternative. */
  anyOf(alternatives: readonly Formula[]): Formula {
    let rest = withoutNeedless(alternatives);
    if (rest.length === 1) return rest[0]!;

    const groups: Formula[] = [];
    for (let shared = mostShared(rest); shared; shared = mostShared(rest)) {
      const term = shared;
      const group = rest.filter((formula) => formula.has(term));
      const common = new Set([...group[0]!].filter((other) => group.every((formula) => formula.has(other))));
      const remainders = group.map((formula) => new Set([...formula].filter((other) => !common.has(other))));
      groups.push(new Set([...common, ...this.anyOf(remainders)]));
      rest = rest.filter((formula) => !formula.has(term));
    }
    const choices = [...groups, ...rest];
    if (choices.length === 1) return choices[0]!;
    const keys = choices.map((formula) => [...formula].map((term) => term.id).sort((a, b) => a - b));
    const size = choices.reduce((sum, formula) => sum + sizeOf(formula), 0);
    return new Set([this.term(keys.map(String).sort().join('|'), size, choices)]);
  }

  private term(key: string, size: number, content: Term['content']): Term {
    if (!this.terms.has(key)) this.terms.set(key, { id: this.terms.size, size, content });
    return this.terms.get(key)!;
  }
}

/** The term that it saves the most to write only once. */
function mostShared(formulas: readonly Formula[]): Term | undefined {
  const savings = new Map<Term, number>();
  let best: Term | undefined;
  let most = 0;
  for (const formula of formulas) {
    for (const term of formula) {
      const saving = (savings.get(term) ?? -term.size) + term.size;
      savings.set(term, saving);
      if (saving > most) [best, most] = [term, saving];
    }
  }
  return best;
}
