import type { Check } from '../../support/option-checks.js';
import type { Naming } from '../sql/connector.interface.js';
import type { PlacedTable } from '../sql/create-tables.js';
import { tableOptionChecks } from '../sql/table-names.js';
import { placeTable, type TableDefinition } from '../sql/table.js';

/** Where the tables `auth_device` and `auth_counter` are. Give the same object to the store and to what creates them. */
export interface SignInTableOptions {
  /** Goes before each table's name, after the DataSource's own `entityPrefix`. */
  prefix?: string;
  /** The PostgreSQL schema. Other databases ignore it. */
  schema?: string;
}

export const signInTableChecks: Record<keyof SignInTableOptions, Check> = {
  prefix: tableOptionChecks.prefix,
  schema: tableOptionChecks.schema,
};

export const deviceTable: TableDefinition = {
  name: 'auth_device',
  columns: {
    id: { type: 'id', primary: true },
    user_id: { type: 'id', length: 255 },
    key_tag: { type: 'id' },
    first_seen: { type: 'bigint' },
    last_seen: { type: 'bigint' },
    expires_at: { type: 'bigint' },
    address: { type: 'id', nullable: true },
    user_agent: { type: 'id', length: 255, nullable: true },
  },
  indexes: [['user_id'], ['expires_at']],
};

/** It has no index on the expiry: its rows are few, and on MySQL a sweep through one could deadlock with a count. */
export const counterTable: TableDefinition = {
  name: 'auth_counter',
  columns: { id: { type: 'id', primary: true }, total: { type: 'integer' }, expires_at: { type: 'bigint' } },
};

export function placeSignInTables(
  naming: Naming,
  { prefix, schema }: SignInTableOptions,
): [devices: PlacedTable, counters: PlacedTable] {
  const placed = (table: TableDefinition): PlacedTable => ({
    table,
    place: placeTable(naming, table, { prefix, schema }),
  });
  return [placed(deviceTable), placed(counterTable)];
}
