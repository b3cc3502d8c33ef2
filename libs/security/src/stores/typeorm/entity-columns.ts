import { BaseEntity, Column, PrimaryColumn, type DataSource } from 'typeorm';
import { binaryType, exactText } from './column-types.js';

const name = { type: 'varchar', length: 64 } as const;
const time = { type: 'integer', nullable: true } as const;
// A stand-in that every driver accepts, until `useDataSource` knows the database.
const bytes = { type: 'text', nullable: true } as const;

export abstract class RbacEntity extends BaseEntity {
  /** TypeORM has no binary type that all databases share, and this is the only call that tells an entity its database. */
  static override useDataSource(dataSource: DataSource | null): void {
    super.useDataSource(dataSource);
    if (!dataSource) return;
    for (const column of dataSource.getMetadata(this).columns) {
      if (column.propertyName === 'data') column.type = binaryType(dataSource);
      else if (column.type === 'varchar' || column.type === 'text') Object.assign(column, exactText(dataSource));
    }
  }
}

export abstract class RuleColumns extends RbacEntity {
  @PrimaryColumn({ ...name, name: 'name' })
  name!: string;

  /** The PHP-serialized rule object, if a Yii app needs one. */
  @Column({ ...bytes, name: 'data' })
  data!: Buffer | null;

  @Column({ ...time, name: 'created_at' })
  createdAt!: number | null;

  @Column({ ...time, name: 'updated_at' })
  updatedAt!: number | null;
}

export abstract class ItemColumns extends RbacEntity {
  @PrimaryColumn({ ...name, name: 'name' })
  name!: string;

  /** 1 is a role, 2 a permission. */
  @Column({ type: 'smallint', name: 'type' })
  type!: 1 | 2;

  @Column({ type: 'text', name: 'description', nullable: true })
  description!: string | null;

  @Column({ ...name, name: 'rule_name', nullable: true })
  ruleName!: string | null;

  /** PHP-serialized. */
  @Column({ ...bytes, name: 'data' })
  data!: Buffer | null;

  @Column({ ...time, name: 'created_at' })
  createdAt!: number | null;

  @Column({ ...time, name: 'updated_at' })
  updatedAt!: number | null;

  rule?: RuleColumns | null;
}

export abstract class ItemChildColumns extends RbacEntity {
  @PrimaryColumn({ ...name, name: 'parent' })
  parent!: string;

  @PrimaryColumn({ ...name, name: 'child' })
  child!: string;

  parentItem?: ItemColumns;
  childItem?: ItemColumns;
}

export abstract class AssignmentColumns extends RbacEntity {
  @PrimaryColumn({ ...name, name: 'item_name' })
  itemName!: string;

  @PrimaryColumn({ ...name, name: 'user_id' })
  userId!: string;

  @Column({ ...time, name: 'created_at' })
  createdAt!: number | null;

  item?: ItemColumns;
}

export abstract class ScopedAssignmentColumns extends AssignmentColumns {
  /** Empty for an expiring assignment that holds in every scope: a key cannot be null. */
  @PrimaryColumn({ ...name, name: 'scope' })
  scope!: string;

  /** Unix milliseconds. Some drivers give a bigint as a string. */
  @Column({ type: 'bigint', name: 'expires_at_ms', nullable: true })
  expiresAt!: number | string | null;
}
