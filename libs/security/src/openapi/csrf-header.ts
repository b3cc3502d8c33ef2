import { csrfCoverageOf } from '../access/audit/csrf-coverage.js';
import { verbOf, type Handler } from '../access/handlers.js';
import type { CsrfSettings } from '../csrf/csrf-settings.js';
import type { Parameter } from './swagger-metadata.js';

export interface CsrfContext {
  settings: CsrfSettings;
  /** The remember-me cookie or Yii's session is in use, and counts as if `csrf.authCookies` listed it. */
  hasOwnAuthCookie: boolean;
}

/** The header, if a request to one of the handlers can need it. It is required unless some such request may not. */
export function csrfHeaderOf(handlers: readonly Handler[], { settings, hasOwnAuthCookie }: CsrfContext): Parameter[] {
  const { authCookies, headerOnly, skip, tokenRoute } = settings.options;
  if (authCookies?.length === 0 && !hasOwnAuthCookie) return [];
  const coverage = handlers.map((handler) => csrfCoverageOf(handler, settings));
  if (!coverage.includes('checked') && !coverage.includes('report-only')) return [];

  const isForAllVerbs = verbOf(handlers[0]!) === 'ALL';
  const description = [
    headerOnly ? 'Any value.' : `The CSRF token${tokenRoute ? `, as GET ${tokenRoute} gives it` : ''}.`,
    authCookies
      ? 'Needed only with a cookie that signs the request in.'
      : 'Not checked in a request with a bearer token and no cookies.',
    ...(isForAllVerbs && settings.safeMethods.size > 0
      ? [`Not needed for ${[...settings.safeMethods].join(', ')}.`]
      : []),
  ].join(' ');
  const required = !authCookies && !skip && !isForAllVerbs && coverage.every((one) => one === 'checked');
  return [{ in: 'header', name: settings.header, required, description, schema: { type: 'string' } }];
}
