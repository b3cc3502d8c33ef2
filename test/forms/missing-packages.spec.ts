import { jest } from '@jest/globals';

jest.unstable_mockModule('class-validator', () => Promise.reject(new Error("Cannot find package 'class-validator'")));
jest.unstable_mockModule('../../libs/security/src/support/optional-typeorm.cjs', () => ({ typeorm: undefined }));
const { DynamicModel } = await import('../../libs/security/src/forms/dynamic-model.js');

it.each([
  ['email', {}, 'class-validator'],
  ['url', {}, 'class-validator'],
  ['unique', { targetClass: 'User' }, 'typeorm'],
])('names the package that %s lacks', async (validator, options, name) => {
  await expect(
    DynamicModel.validateData({ a: 'https://a.b' }, [['a', validator, options]] as any),
  ).rejects.toMatchObject({
    code: 'FORM_MISSING_PACKAGE',
    message: expect.stringContaining(`npm install ${name}`),
  });
});

it('needs neither package for other rules', async () => {
  expect((await DynamicModel.validateData({ a: '1' }, [['a', 'integer']])).hasErrors()).toBe(false);
});
