import type { InjectionToken } from '@nestjs/common';

// These name no type of TypeORM's, so that an app without it can compile the package's declarations.

export interface TableOptions {
  /** The TypeORM entity: its class, its schema or its name. */
  targetClass: object | string;
  /** A data source or its token. Default: `forms.dataSource`, else the app's default one. */
  dataSource?: { readonly driver: unknown } | InjectionToken;
}
