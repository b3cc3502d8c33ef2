import { ConfigurationError, SecurityHttpException } from '../../index.js';
import { aShape, isRecord, must, oneOf, orLiteral, type Check } from '../../support/option-checks.js';
import type { AdminRequest } from '../replies.js';
import type { Caller } from './caller.js';

export interface PageQuery {
  offset?: string;
  limit?: string;
}

export interface Page<Row> {
  /** How many rows match, over all pages. */
  total: number;
  rows: Row[];
}

/** A page of a list that is too long to count. */
export interface OpenPage<Row> {
  rows: Row[];
  hasMore: boolean;
}

interface Range {
  offset: number;
  limit: number;
}

const MAX_LIMIT = 200;

export const badRequest = (message: string): SecurityHttpException =>
  new SecurityHttpException(400, 'ADMIN_INVALID_REQUEST', message);

// Lengths and characters are RbacService's to judge.
export const aString = must('a string', (value) => typeof value === 'string');
export const aStringOrNull = orLiteral(aString, null);
export const anObject = must('an object', isRecord);
export const anId = must('a string or an integer', (id) => typeof id === 'string' || Number.isSafeInteger(id));
export const anIdOrNull = orLiteral(anId, null);
export const anItemType = oneOf('role', 'permission');

/** On a tenant's own page nobody may make up a scope: it could be another tenant's name, whose assignments would count. */
export const scopeCheck = ({ isConfined, tenant }: Caller, check: Check): Check =>
  isConfined ? must('left out on a tenant’s own page', (scope) => scope === null || scope === tenant) : check;

export const digits = (min: number, max: number): Check =>
  must(`a whole number from ${min} to ${max}`, (n) => /^\d+$/.test(String(n)) && Number(n) >= min && Number(n) <= max);

export const pageChecks = { offset: digits(0, 2 ** 31 - 1), limit: digits(1, MAX_LIMIT) };

export const rangeOf = ({ offset = '0', limit = '50' }: PageQuery): Range => ({
  offset: Number(offset),
  limit: Number(limit),
});

export function pageOf<Row>(rows: Row[], query: PageQuery): Page<Row> {
  const { offset, limit } = rangeOf(query);
  return { total: rows.length, rows: rows.slice(offset, offset + limit) };
}

export async function openPageOf<Row>(
  query: PageQuery,
  load: (range: Range) => Promise<Row[]>,
): Promise<OpenPage<Row>> {
  const { offset, limit } = rangeOf(query);
  const rows = await load({ offset, limit: limit + 1 });
  return { rows: rows.slice(0, limit), hasMore: rows.length > limit };
}

export const mentions = (search: string, ...texts: (string | null)[]): boolean =>
  texts.some((text) => text?.toLowerCase().includes(search.toLowerCase()));

/** Gives `input` its type, or refuses the request. */
export function read<T>(input: unknown, checks: Record<keyof T, Check>, required: (keyof T & string)[] = []): T {
  try {
    aShape<T>(checks, required)(input, 'request');
    return input as T;
  } catch (error) {
    throw error instanceof ConfigurationError ? badRequest(error.message) : error;
  }
}

/** The app's pipes and its query parser have no say in it. */
export function queryOf({ url }: AdminRequest): Record<string, string | undefined> {
  const entries = [...new URLSearchParams(url.includes('?') ? url.slice(url.indexOf('?')) : '')];
  const query = Object.fromEntries(entries);
  if (Object.keys(query).length < entries.length) throw badRequest('The query has a key more than once.');
  return query;
}
