import type { CsrfSettings } from '../../csrf/csrf-settings.js';
import { CsrfGuard } from '../../csrf/csrf.guard.js';
import { skipsCsrf } from '../../csrf/skip-csrf.decorator.js';
import { guardsOf } from '../declarations.js';
import { runningFunctionsOf, verbOf, type Handler } from '../handlers.js';

/** Those of its class, then its own. */
export const guardsOfHandler = (handler: Handler): unknown[] => [
  ...guardsOf(handler.owner.type),
  ...guardsOf(runningFunctionsOf(handler)[0]!),
];

/** Whether the CSRF checks cover a handler, or why not. */
export function csrfCoverageOf(
  handler: Handler,
  csrf: CsrfSettings,
): 'checked' | 'report-only' | 'safe' | 'skipped' | 'off' {
  const verb = verbOf(handler);
  if (handler.transport === 'http' ? csrf.safeMethods.has(verb) : verb !== 'Mutation') return 'safe';
  if (!csrf.isGlobal && !guardsOfHandler(handler).includes(CsrfGuard)) return 'off';
  if (skipsCsrf(handler.owner.type, handler.method)) return 'skipped';
  return csrf.options.reportOnly ? 'report-only' : 'checked';
}
