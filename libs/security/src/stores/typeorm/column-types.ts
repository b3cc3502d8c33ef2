import type { DataSource } from 'typeorm';

export const isMysql = ({ options }: DataSource): boolean => options.type === 'mysql' || options.type === 'mariadb';

export const binaryType = ({ options }: DataSource): 'bytea' | 'blob' =>
  options.type === 'postgres' ? 'bytea' : 'blob';

/** How a text column stores any name and tells `Admin` from `admin`. Only MySQL has to be told. */
export function exactText(dataSource: DataSource): { charset?: string; collation?: string } {
  if (!isMysql(dataSource)) return {};
  return { charset: 'utf8mb4', collation: dataSource.options.type === 'mariadb' ? 'utf8mb4_nopad_bin' : 'utf8mb4_bin' };
}
