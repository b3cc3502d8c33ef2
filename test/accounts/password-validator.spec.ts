import { jest } from '@jest/globals';
import { Injectable } from '@nestjs/common';
import { dictionary } from '@zxcvbn-ts/language-common';
import { FormFactory, Model, SecurityService, type BreachCheck, type ModelRules } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';

afterEach(closeApps);

class SignupForm extends Model {
  name: unknown = 'Marguerite';
  email = 'm.yourcenar@example.org';
  password: unknown;
  options: object = {};

  override rules(): ModelRules<this> {
    return [['password', 'password', { words: ['Acme Rockets'], userAttributes: ['name', 'email'], ...this.options }]];
  }
}

async function codeFor(password: unknown, options: object = {}, form = new SignupForm()) {
  await Object.assign(form, { password, options }).validate();
  expect(form.password).toBe(password);
  return form.getErrorDetails().password?.[0]?.code;
}

const inScript = (first: number) =>
  String.fromCodePoint(...Array.from({ length: 64 }, (_, index) => first + ((index * index) % 23) + (index >> 5)));
const LONG = [0x61, 0x430, 0x4e00, 0x915, 0x1f600].map(inScript);

it.each([
  'only lower case words',
  '80417395526',
  'ÄÖÜ ßẞ ÉÈÊ',
  '  spaces count  ',
  'marguerite grows in my garden',
  'x7#kq2!z',
  ...LONG,
])('takes %p as it is', async (password) => expect(await codeFor(password)).toBeUndefined());

it.each([
  ['x7#kq2!', 'FORM_TOO_SHORT'],
  ['😀😁😂😃', 'FORM_TOO_SHORT'],
  [`${LONG[4]}${LONG[4]}!`, 'FORM_TOO_LONG'],
  ['a long\0password', 'FORM_NOT_STRING'],
  ['a long\ud800password', 'FORM_NOT_STRING'],
  [80417395526, 'FORM_NOT_STRING'],
  [['a long password'], 'FORM_NOT_STRING'],
  ['PassWord', 'FORM_PASSWORD_COMMON'],
  ['ｐａｓｓｗｏｒｄ', 'FORM_PASSWORD_COMMON'],
  ['Sunshine2024', 'FORM_PASSWORD_COMMON'],
  ['dragondragondragon', 'FORM_PASSWORD_COMMON'],
  ['ж'.repeat(20), 'FORM_PASSWORD_COMMON'],
  ['AcmeRockets2024!', 'FORM_PASSWORD_GUESSABLE'],
  ['my-Marguerite-1', 'FORM_PASSWORD_GUESSABLE'],
  ['m.yourcenar@example.org', 'FORM_PASSWORD_GUESSABLE'],
  ['yourcenar1903', 'FORM_PASSWORD_GUESSABLE'],
])('refuses %p as %s', async (password, code) => expect(await codeFor(password)).toBe(code));

it('refuses over 3,000 common passwords that are long enough to pass otherwise', async () => {
  const common = dictionary['passwords-common'].filter((password) => password.length >= 8).slice(0, 3001);
  const codes = await Promise.all(common.map((password) => codeFor(password)));
  expect([common.length, new Set(codes)]).toEqual([3001, new Set(['FORM_PASSWORD_COMMON'])]);
  expect(await codeFor('password', { refuseCommon: false })).toBeUndefined();
});

it('takes its lengths and words from the options, and other attributes of any type', async () => {
  expect(await codeFor('x7#kq2!z', { min: 15 })).toBe('FORM_TOO_SHORT');
  expect(await codeFor('zanzibar-99x', { words: async () => [null, 'Zanzibar'] })).toBe('FORM_PASSWORD_GUESSABLE');
  expect(await codeFor('x7#kq2!z', {}, Object.assign(new SignupForm(), { name: { length: 9 } }))).toBeUndefined();
  await expect(codeFor('x7#kq2!z', { min: 200 })).rejects.toThrow(/min must not be above max/);
});

it('asks the breach service last, and does not pass a password when it fails', async () => {
  const isBreached = jest.fn(async (password: string) => password === 'tr0ub4dor&3 horse');
  @Injectable()
  class Breaches implements BreachCheck {
    isBreached(password: string) {
      return isBreached(password);
    }
  }
  const forms = (await startApp({ providers: [Breaches] })).app.get(FormFactory);
  const check = (password: string) => codeFor(password, { breachCheck: Breaches }, forms.create(SignupForm));
  expect([await check('password'), await check('tr0ub4dor&3 horse'), await check('x7#kq2!z')]).toEqual([
    'FORM_PASSWORD_COMMON',
    'FORM_PASSWORD_BREACHED',
    undefined,
  ]);
  expect(isBreached).toHaveBeenCalledTimes(2);
  isBreached.mockRejectedValue(new Error('down'));
  await expect(check('x7#kq2!z')).rejects.toThrow('down');
});

it.each(['refuse', 'truncate', 'argon2id'] as const)(
  'passes just what can be hashed with longPasswords %p',
  async (longPasswords) => {
    const { app } = await startApp({ security: { crypto: { longPasswords, passwordHashCost: 4 } } });
    const code = await codeFor(LONG[4], {}, app.get(FormFactory).create(SignupForm));
    const isHashed = await app
      .get(SecurityService)
      .generatePasswordHash(LONG[4]!)
      .then(Boolean, () => false);
    expect([code, isHashed]).toEqual(longPasswords === 'refuse' ? ['FORM_TOO_MANY_BYTES', false] : [undefined, true]);
  },
);
