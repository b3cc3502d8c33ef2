import { badArgument } from '../model/arguments.js';
import type { PageRange } from '../store.interface.js';

export interface PageOptions {
  offset?: number;
  /** Without it, there is no limit. */
  limit?: number;
}

const MAX_ROWS = 2 ** 31 - 1;

export function toPage(options: PageOptions): PageRange {
  const { offset = 0, limit = MAX_ROWS } = options;
  for (const value of [offset, limit])
    if (!Number.isInteger(value) || value < 0 || value > MAX_ROWS)
      throw badArgument('offset and limit must be whole numbers from 0 to 2^31 - 1.');
  return { offset, limit };
}

export const pageOf = <Row>(rows: readonly Row[], { offset, limit }: PageRange): Row[] =>
  rows.slice(offset, offset + limit);
