import { TableEntity } from './table-entity.js';

export abstract class RuleColumns extends TableEntity {
  name!: string;

  /** The PHP-serialized rule object, if a Yii app needs one. */
  data!: Buffer | null;

  createdAt!: number | null;

  updatedAt!: number | null;
}

export abstract class ItemColumns extends TableEntity {
  name!: string;

  /** 1 is a role, 2 a permission. */
  type!: 1 | 2;

  description!: string | null;

  ruleName!: string | null;

  /** PHP-serialized. */
  data!: Buffer | null;

  createdAt!: number | null;

  updatedAt!: number | null;

  rule?: RuleColumns | null;
}

export abstract class ItemChildColumns extends TableEntity {
  parent!: string;

  child!: string;

  parentItem?: ItemColumns;
  childItem?: ItemColumns;
}

export abstract class AssignmentColumns extends TableEntity {
  itemName!: string;

  userId!: string;

  createdAt!: number | null;

  item?: ItemColumns;
}

export abstract class ScopedAssignmentColumns extends AssignmentColumns {
  /** Empty for an expiring assignment that holds in every scope: a key cannot be null. */
  scope!: string;

  /** Unix milliseconds. Some drivers give a bigint as a string. */
  expiresAt!: number | string | null;
}
