import { jest } from '@jest/globals';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  ManyToOne,
  Not,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { DynamicModel } from 'nest-security-suite';
import { createDatabase, databaseKinds, type TestDatabase } from '../support/databases.js';
import { describeWith } from '../support/services.js';

@Entity()
class Team {
  @PrimaryGeneratedColumn('uuid') id!: string;
}

@Entity()
class Member {
  @PrimaryGeneratedColumn() id!: number;
  @Column('varchar', { name: 'user_name', length: 40 }) name!: string;
  @Column('varchar', { transformer: { to: (v: string) => v.toLowerCase(), from: (v: string) => v } }) email!: string;
  @Column('int', { nullable: true }) floor!: number | null;
  @Column() active!: boolean;
  @Column('date') born!: string;
  @Column() seen!: Date;
  @Column('decimal', { precision: 5, scale: 2 }) rate!: string;
  @Column('simple-enum', { enum: ['a', 'b'] }) kind!: string;
  @ManyToOne(() => Team) team!: Team;
  @DeleteDateColumn() deletedAt!: Date;
}

@Entity()
class Seat {
  @PrimaryColumn('int') row!: number;
  @PrimaryColumn('int') place!: number;
  @Column('varchar') guest!: string;
}

for (const kind of databaseKinds) {
  describeWith(kind)(`unique and exist on ${kind}`, () => {
    const seen = new Date('2024-01-02T03:04:05Z');
    let database: TestDatabase;
    let dataSource: DataSource;
    let team: Team;

    beforeAll(async () => {
      database = await createDatabase(kind);
      dataSource = await new DataSource({
        ...database.options,
        entities: [Team, Member, Seat],
        synchronize: true,
      }).initialize();
      team = await dataSource.manager.save(new Team());
      const rest = { active: true, born: '2000-01-02', seen, rate: '1.50', kind: 'a', team };
      await dataSource.manager.insert(Member, [
        { name: 'ann', email: 'ann@example.com', floor: 1, ...rest },
        { name: 'bob', email: 'bob@example.com', floor: null, ...rest },
        { name: 'gone', email: 'gone@example.com', floor: 3, deletedAt: seen, ...rest },
      ]);
      await dataSource.manager.insert(Seat, { row: 1, place: 2, guest: 'ann' });
    });
    afterAll(async () => {
      await dataSource.destroy();
      await database.drop();
    });

    /** The code of the error on the first attribute of the data. */
    async function check(validator: string, data: object, options = {}) {
      const [name] = Object.keys(data) as [string];
      const model = await DynamicModel.validateData(data, [
        [name, validator, { targetClass: Member, dataSource, ...options }],
      ] as any);
      return model.getErrorDetails()[name]?.[0]?.code ?? 'ok';
    }

    it('finds values of each type', async () => {
      const stored = {
        id: '1',
        name: 'ann',
        email: 'ANN@example.com',
        active: 'on',
        born: '2000-01-02',
        seen,
        rate: 1.5,
        kind: 'a',
        team: team.id,
      };
      const forms = [{ born: new Date('2000-01-02Z') }, { seen: seen.toISOString() }];
      for (const data of [...Object.entries(stored).map(([name, value]) => ({ [name]: value })), ...forms]) {
        expect([data, await check('exist', data), await check('unique', data)]).toEqual([
          data,
          'ok',
          'FORM_NOT_UNIQUE',
        ]);
      }
      for (const data of [
        { id: 9 },
        { name: 0 },
        { name: "' OR 1=1 --" },
        { name: ':value0 ? %' },
        { active: false },
        { kind: 'b' },
      ]) {
        expect([data, await check('exist', data), await check('unique', data)]).toEqual([data, 'FORM_NOT_FOUND', 'ok']);
      }
    });

    it('fails a value that the column cannot hold', async () => {
      const wrong = [
        { id: '1abc' },
        { id: 1.5 },
        { id: true },
        { id: '9'.repeat(30) },
        { name: 'ann\0' },
        { name: '\ud800' },
        { name: true },
        { email: 1 },
        { active: 'x' },
        { born: '2000-13-01' },
        { born: 5 },
        { seen: 'x' },
        { rate: '1x' },
        { kind: 'c' },
        { team: 'no-uuid' },
      ];
      for (const data of wrong) {
        expect([data, await check('exist', data), await check('unique', data)]).toEqual([
          data,
          'FORM_NOT_FOUND',
          'FORM_INVALID',
        ]);
      }
      expect(await check('exist', { id: '99999999999' })).toBe('FORM_NOT_FOUND');
      expect(await check('exist', { rate: '1e-99999' })).toBe('FORM_NOT_FOUND');
    });

    it('sends no query for an object or an array', async () => {
      const log = jest.spyOn(dataSource.logger, 'logQuery');
      const operator = JSON.parse(JSON.stringify(Not('x')));
      for (const value of [['ann'], { name: 'ann' }, operator]) {
        expect(await check('unique', { name: value })).toBe('FORM_INVALID');
        expect(await check('exist', { name: value })).toBe('FORM_NOT_FOUND');
        expect(await check('exist', { name: 'ann', floor: value }, { targetAttribute: ['name', 'floor'] })).toBe(
          'FORM_NOT_FOUND',
        );
        expect(await check('exist', { name: 'ann' }, { filter: { floor: value } })).toBe('FORM_NOT_FOUND');
      }
      expect(log).not.toHaveBeenCalled();
      await check('exist', { name: 'ann' });
      expect(log).toHaveBeenCalledTimes(1);
      log.mockRestore();
    });

    it('leaves out the row being edited, and no other', async () => {
      for (const ignore of [1, '1', { id: 1 }, () => 1])
        expect(await check('unique', { name: 'ann' }, { ignore })).toBe('ok');
      for (const ignore of [2, undefined, null, 'x', {}, [1]]) {
        expect(await check('unique', { name: 'ann' }, { ignore })).toBe('FORM_NOT_UNIQUE');
      }
      expect(await check('unique', { guest: 'ann' }, { targetClass: Seat, ignore: { row: 1, place: 2 } })).toBe('ok');
      expect(await check('unique', { guest: 'ann' }, { targetClass: Seat, ignore: { row: 1, place: 3 } })).toBe(
        'FORM_NOT_UNIQUE',
      );
    });

    it('compares several columns, an absent value with NULL', async () => {
      const both = { targetAttribute: { who: 'name', level: 'floor' } };
      expect(await check('unique', { who: 'ann', level: '1' }, both)).toBe('FORM_COMBINATION_NOT_UNIQUE');
      expect(await check('unique', { who: 'ann', level: 2 }, both)).toBe('ok');
      expect(await check('exist', { who: 'ann', level: undefined }, both)).toBe('FORM_NOT_FOUND');
      expect(await check('exist', { who: 'bob', level: '' }, both)).toBe('ok');
      expect(await check('unique', { who: 'new', level: 1 }, { ...both, targetAttributeJunction: 'or' })).toBe(
        'FORM_NOT_UNIQUE',
      );
    });

    it('applies a filter, in which undefined matches nothing', async () => {
      const exists = (filter: unknown) => check('exist', { name: 'ann' }, { filter });
      for (const filter of [{ floor: 1 }, { floor: Not(2), active: true }, () => ({ 'team.id': team.id })])
        expect(await exists(filter)).toBe('ok');
      for (const filter of [{ floor: Not(1) }, { floor: null }, { floor: undefined }])
        expect(await exists(filter)).toBe('FORM_NOT_FOUND');
    });

    it('counts a soft-deleted row as taken but not as existing', async () => {
      expect([await check('unique', { name: 'gone' }), await check('exist', { name: 'gone' })]).toEqual([
        'FORM_NOT_UNIQUE',
        'FORM_NOT_FOUND',
      ]);
      expect(await check('unique', { name: 'gone' }, { withDeleted: false })).toBe('ok');
    });

    it('checks each element of a list when allowed to', async () => {
      const exists = (ids: unknown) => check('exist', { ids }, { targetAttribute: 'id', allowArray: true });
      expect([await exists([1, '2', 1]), await exists([1, 9]), await exists([[1]])]).toEqual([
        'ok',
        'FORM_NOT_FOUND',
        'FORM_NOT_FOUND',
      ]);
    });

    it('rejects for a wrong column or entity, and when the query cannot run', async () => {
      await expect(check('exist', { nmae: 'ann' })).rejects.toMatchObject({ code: 'FORM_UNKNOWN_COLUMN' });
      await expect(check('exist', { name: 'ann' }, { targetClass: Date })).rejects.toMatchObject({
        code: 'FORM_BAD_RULE',
      });
      await dataSource.query('DROP TABLE seat');
      await expect(check('unique', { guest: 'ann' }, { targetClass: Seat })).rejects.toThrow(/seat/);
    });

    if (kind === 'mariadb') {
      it("fails text that the column's character set lacks", async () => {
        await dataSource.query('ALTER TABLE member MODIFY user_name varchar(40) CHARACTER SET utf8mb3');
        expect(await check('exist', { name: '🔐' })).toBe('FORM_NOT_FOUND');
      });
    }
  });
}
