import type { InjectionToken } from '@nestjs/common';
import { isRecord, must } from '../../support/option-checks.js';

// These name no type of TypeORM's, so that an app without it can compile the package's declarations.

/** A TypeORM `EntityManager`, such as the one that `dataSource.transaction()` gives. */
export interface TransactionManager {
  readonly queryRunner?: unknown;
  getRepository(target: never): unknown;
}

export const aManager = must(
  'an EntityManager',
  (value) => isRecord(value) && typeof value.getRepository === 'function',
);

export interface TableOptions {
  /** The TypeORM entity: its class, its schema or its name. */
  targetClass: object | string;
  /** A data source or its token. Default: `forms.dataSource`, else the app's default one. */
  dataSource?: { readonly driver: unknown } | InjectionToken;
  /** The transaction to look in. Default: the one given to `FormFactory`, or that of typeorm-transactional. */
  manager?: TransactionManager;
}
