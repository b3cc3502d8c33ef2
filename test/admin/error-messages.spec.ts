import { jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { AllowAnyone, RbacError, RbacService } from 'nest-security-suite';
import { closeApps, startApp } from '../support/app.js';
import { startAdmin } from './support.js';

afterEach(closeApps);
afterEach(() => jest.restoreAllMocks());

const detail = '/srv/app/policy.json';
const aboutTheServer: [string, number][] = [
  ['RBAC_BUSY', 503],
  ['RBAC_STORE_CONFLICT', 409],
  ['RBAC_TRANSACTION_ABORTED', 409],
  ['OWN_STORE_FAILED', 500],
];
const aboutTables: [string, number][] = [
  ['RBAC_SCOPED_TABLE_MISSING', 400],
  ['RBAC_COLLATION_CONFLICT', 409],
  ['RBAC_UNSTORABLE_VALUE', 400],
];

async function fromHandler(error: RbacError) {
  @Controller()
  class FailingController {
    @Get()
    @AllowAnyone()
    fail() {
      throw error;
    }
  }
  const { client, logs } = await startApp({ controllers: [FailingController] });
  return { body: (await client().get('/')).body, logs };
}

async function fromAdminPage(error: RbacError) {
  const { admin, logs } = await startAdmin();
  jest.spyOn(RbacService.prototype, 'transaction').mockRejectedValueOnce(error);
  return { body: (await admin.post('items/add', { name: 'new', type: 'role' })).body, logs };
}

describe.each([
  ['a handler', fromHandler, [...aboutTheServer, ...aboutTables], []],
  ['the admin page', fromAdminPage, aboutTheServer, aboutTables],
])('an RbacError from %s', (_, answer, hidden, shown) => {
  it.each(hidden)('sends the code %s, and logs the message', async (code, statusCode) => {
    const { body, logs } = await answer(new RbacError(code, detail, statusCode));
    expect(body).toMatchObject({ code, statusCode, message: expect.not.stringContaining(detail) });
    expect(logs).toContain(`error: ${code}: ${detail}`);
  });

  it.each<[string, number]>([['RBAC_CYCLE', 409], ...shown])('sends the message of %s', async (code, statusCode) => {
    const { body } = await answer(new RbacError(code, detail, statusCode));
    expect(body).toMatchObject({ code, statusCode, message: detail });
  });
});
