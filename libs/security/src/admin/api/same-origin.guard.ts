import { Inject, Injectable, type CanActivate, type ExecutionContext } from '@nestjs/common';
import { CsrfException, CsrfService, SecurityHttpException } from '../../index.js';
import { OwnRoutes } from '../own-routes.js';
import type { AdminRequest } from '../replies.js';

/** The protection that no option lifts: `csrf.skip` and `csrf.reportOnly` can make `CsrfGuard` let a forgery through. */
@Injectable()
export class SameOriginGuard implements CanActivate {
  constructor(
    @Inject(CsrfService) private readonly csrf: CsrfService,
    @Inject(OwnRoutes) private readonly routes: OwnRoutes,
  ) {}

  canActivate(context: ExecutionContext): true {
    const { method, headers } = context.switchToHttp().getRequest<AdminRequest>();
    if (method !== 'POST') return true;
    if ((headers['sec-fetch-site'] ?? 'same-origin') !== 'same-origin') throw new CsrfException('CSRF_CROSS_SITE');
    // A page of another origin can send neither this type nor a header of its own without the server's consent.
    if (!/^application\/json\s*(;|$)/i.test(headers['content-type'] ?? ''))
      throw new SecurityHttpException(415, 'ADMIN_JSON_REQUIRED', 'Send the body as application/json.');
    const isTokenUnchecked = this.routes.all.some(({ csrf }) => csrf === 'report-only');
    if (isTokenUnchecked && !headers[this.csrf.header.toLowerCase()]) throw new CsrfException('CSRF_HEADER_MISSING');
    return true;
  }
}
