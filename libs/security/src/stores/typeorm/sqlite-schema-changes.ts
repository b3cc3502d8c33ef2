import type { DataSource } from 'typeorm';
import { intercept } from '../../support/intercept.js';
import { dropTriggers } from '../sql/sqlite-triggers.js';

const protectedRunners = new WeakSet<object>();
const REMOVES_TABLE = /^\s*(?:DROP TABLE(?: IF EXISTS)? "?([^"\s;]+)|ALTER TABLE "?([^"\s]+)"? RENAME TO)/i;

/**
 * TypeORM changes a table on SQLite by replacing it, and SQLite refuses to rename any table while a trigger names one
 * that is gone. So our triggers go before the table that they write to. The store's next change brings them back.
 */
export function protectFromTriggers(dataSource: DataSource): void {
  const runner = dataSource.createQueryRunner();
  if (protectedRunners.has(runner)) return;
  protectedRunners.add(runner);
  intercept(runner, 'query', (next, args) => {
    const match = REMOVES_TABLE.exec(String(args[0]));
    if (!match) return next(...args);
    const drop = async (): Promise<void> => {
      for (const trigger of dropTriggers(match[1] ?? match[2]!)) await next(trigger);
    };
    return drop().then(() => next(...args));
  });
}
