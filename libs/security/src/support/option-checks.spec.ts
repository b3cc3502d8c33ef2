import { aBoolean, aListOf, anInteger, aShape, aText } from './option-checks.js';

const check = aShape<{ on: boolean; names: string[]; size: number }>(
  { on: aBoolean, names: aListOf(aText), size: anInteger(1, 9) },
  ['on'],
);

it.each([
  [{ on: true, nmaes: [] }, 'app has the unknown key "nmaes". Use one of: on, names, size.'],
  [{}, 'app.on must be true or false.'],
  [{ on: true, names: ['a', ''] }, 'app.names[1] must be a string that is not empty.'],
  [{ on: true, size: 1.5 }, 'app.size must be a whole number from 1 to 9.'],
  [null, 'app must be an object.'],
])('names the key and the fix for %j', (options, message) => {
  expect(() => check(options, 'app')).toThrow(message);
});

it('takes undefined for an absent key', () => {
  expect(() => check({ on: false, size: undefined }, 'app')).not.toThrow();
});
