import { DataSource } from 'typeorm';
import { commandWith, scratch } from './support.js';

const expiresAt = '2999-01-01T00:00:00.000Z';

describe('an expiring assignment to which Yii has added a permanent one', () => {
  let command: ReturnType<typeof commandWith>;
  const exported = async () => (await command.text('export')).stdout;

  beforeEach(async () => {
    const database = scratch('app.db');
    command = commandWith('--url', `sqlite:${database}`);
    await command.ok('migrate', '--scoped');
    await command.ok('add', 'role', 'author');
    await command.ok('assign', 'author', '7', '--expires', expiresAt);
    const yii = await new DataSource({ type: 'better-sqlite3', database }).initialize();
    await yii.query(`INSERT INTO auth_assignment (item_name, user_id) VALUES ('author', '7')`);
    await yii.destroy();
  });

  it.each([expiresAt, '2998-01-01T00:00:00.000Z'])('takes the imported expiry %s', async (end) => {
    const file = scratch('users.csv', `user,item,expires\n7,author,${end}\n`);
    expect(await command.ok('import', file)).toMatchObject({ assignmentsAdded: 0, assignmentsUpdated: 1 });
    expect(JSON.parse(await exported()).assignments).toMatchObject([{ userId: '7', expiresAt: end }]);
  });

  it('is exported as the permanent one, which imports without a change', async () => {
    const text = await exported();
    expect(JSON.parse(text).assignments).toEqual([{ userId: '7', itemName: 'author' }]);
    expect((await command.ok('import', scratch('export.json', text), '--dry-run')).changes).toEqual([]);
  });
});
