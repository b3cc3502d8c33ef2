import { chunks } from '../../support/chunks.js';
import { RbacError } from '../rbac.error.js';

const CHUNK_ROWS = 5000;

/** Runs the check for each row, and makes its error say which row it was. */
export async function eachRow<Row>(
  list: NonNullable<RbacError['row']>['list'],
  rows: readonly Row[],
  check: (row: Row) => Promise<void> | void,
): Promise<void> {
  for (const [index, row] of rows.entries()) {
    try {
      await check(row);
    } catch (error) {
      if (error instanceof RbacError) error.row = { list, index };
      throw error;
    }
  }
}

export async function inChunks<Row>(rows: readonly Row[], write: (chunk: Row[]) => Promise<void>): Promise<void> {
  for (const chunk of chunks(rows, CHUNK_ROWS)) await write(chunk);
}
