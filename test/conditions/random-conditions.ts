import fc from 'fast-check';
import { BIG, NOON, UID } from './tasks.js';

/** Stands for the user's id, until a rule is asked. */
const ME = '<me>';

const numbers = [7, '7', 8, 0, -1, 7.5, -2.5, 7n, 2 ** 40];
const ids = [...numbers, ME, ME, '07', 'bob', '7abc', ''];
const texts = ['bob', 'Bob', 'bob ', 'BOB', 'böb', '', '\u{1F600}', '\uFB01', "'; --", ':x ? $1'];
const times = [-1000, 0, 1, 2, -12 * 3_600_000, 12 * 3_600_000].map((ms) => new Date(NOON + ms));

/** For each field, the values for equality and those for order. */
type Values = Record<string, [unknown[], unknown[]?]>;

const ofTask: Values = {
  ownerId: [ids, numbers],
  author: [[...texts, ME, ME, 7, '07', 'a\0b'], texts],
  big: [
    [BIG, BIG + 1n, `${BIG + 1n}`, 2n ** 70n, ...ids],
    [BIG, BIG + 1n, `${BIG}`, 2n ** 70n, -(2n ** 70n), '-2.5', ...numbers],
  ],
  score: [
    [0.1, '0.1', '7.0', ...ids],
    [0.1, ...numbers],
  ],
  price: [
    [0, 7, 10.5, 10.501, 7n, 'bob'],
    [0, 7, 10.5, '10.5', 10.499],
  ],
  done: [[true, false]],
  dueAt: [[...times, times[1]!.toISOString()], times],
  day: [times, times],
  kind: [['bug', 'idea', 'BUG', 'other', 1]],
  uid: [[UID, UID.toUpperCase(), 'bob', ME]],
  id: [
    [1, 2, '3'],
    [10, 20.5],
  ],
};
const ofProject: Values = { ownerId: ofTask.ownerId!, name: [texts] };
const ofNote: Values = { text: [texts], id: ofTask.id! };

function fieldTest([equal, ordered]: Values[string]) {
  const value = fc.oneof({ arbitrary: fc.constantFrom(...equal), weight: 5 }, fc.constant(null));
  const list = fc.array(value, { maxLength: 3 });
  const one = (operator: string, operand: fc.Arbitrary<unknown>) => operand.map((given) => ({ [operator]: given }));
  const operator = fc.oneof(
    ...[one('equals', value), one('not', value), one('in', list), one('notIn', list)],
    ...(ordered ? ['lt', 'lte', 'gt', 'gte'].map((name) => one(name, fc.constantFrom(...ordered))) : []),
  );
  const two = fc.tuple(operator, operator).map(([a, b]) => ({ ...a, ...b }));
  return fc.oneof(value, operator, operator, two);
}

function conditionOn(
  values: Values,
  relations: Record<string, fc.Arbitrary<unknown>>,
  depth: number,
): fc.Arbitrary<any> {
  const tests = {
    ...Object.fromEntries(Object.entries(values).map(([name, own]) => [name, fieldTest(own)])),
    ...relations,
  };
  const leaf = fc.oneof(...Object.entries(tests).map(([name, test]) => fc.record({ [name]: test })));
  if (depth === 0) return leaf;
  const inner = conditionOn(values, relations, depth - 1);
  const list = fc.array(fc.oneof({ arbitrary: inner, weight: 12 }, fc.constantFrom(true, false, {})), { maxLength: 3 });
  return fc.oneof(
    leaf,
    fc.record({ NOT: inner }),
    fc.oneof(fc.record({ AND: list }), fc.record({ OR: list }), fc.record({ NOT: list })),
    fc.tuple(inner, inner).map(([a, b]) => ({ OR: [a, b] })),
    fc.tuple(inner, inner).map(([a, b]) => ({ ...a, ...b })),
  );
}

const some = (inner: fc.Arbitrary<unknown>) => fc.record({ some: fc.oneof(inner, inner, fc.constant({})) });
const project = conditionOn(ofProject, { tasks: some(conditionOn({ ownerId: ofTask.ownerId! }, {}, 1)) }, 1);
const toOne = fc.oneof(
  { arbitrary: fc.record({ is: project }), weight: 4 },
  fc.constantFrom(null, { is: null }, { not: null }, { is: {} }),
);

export const taskCondition = conditionOn(ofTask, { project: toOne, notes: some(conditionOn(ofNote, {}, 1)) }, 2);

export function forUser(part: any, userId: string | null): any {
  if (part === ME) return userId;
  if (Array.isArray(part)) return part.map((inner) => forUser(inner, userId));
  if (typeof part !== 'object' || part === null || part instanceof Date) return part;
  return Object.fromEntries(Object.entries(part).map(([key, inner]) => [key, forUser(inner, userId)]));
}
