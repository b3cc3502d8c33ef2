import { Settings } from 'luxon';
import { readPolicyFile } from 'nest-security-suite';
import { blogFile, scratch } from '../cli/support.js';
import { closeApps } from '../support/app.js';
import { outcome } from '../support/client.js';
import { startAdmin } from './support.js';

const expiresAt = '2999-02-30T00:00:00Z';

beforeAll(() => void (Settings.throwOnInvalid = true));
afterAll(() => void (Settings.throwOnInvalid = false));
afterEach(closeApps);

describe("with Luxon's throwOnInvalid", () => {
  it('the admin page refuses a bad expiry', async () => {
    const { admin } = await startAdmin();
    const response = await admin.post('assignments/add', { item: 'author', userId: 7, expiresAt });
    expect(outcome(response)).toBe('400 RBAC_INVALID_EXPIRY');
  });

  it('a bad expiry in a policy file is reported with its line', async () => {
    const text = JSON.stringify({ version: 1, assignments: [{ itemName: 'author', userId: 7, expiresAt }] });
    await expect(readPolicyFile(scratch('policy.json', text))).rejects.toMatchObject({
      code: 'RBAC_FILE_INVALID',
      line: 1,
    });
  });

  it('the command refuses a bad expiry, and tries each format on a good one', async () => {
    const blog = await blogFile();
    expect((await blog.error('assign', 'author', '7', '--expires', expiresAt)).code).toBe('CLI_USAGE');
    expect(await blog.exit('assign', 'author', '7', '--expires', '31 Jan 2999')).toBe(0);
  });
});
