import { performance } from 'node:perf_hooks';
import type { Awaitable } from '../../support/untyped.js';
import type { UserGrants } from '../decision/user-grants.js';

/** A stream or a socket is one long request, and must not keep a revoked grant for good. */
const LIFETIME_MS = 1000;

interface Remembered {
  userId: string | null;
  tenant: string | null;
  version: number;
  until: number;
  grants: Awaitable<UserGrants>;
}

/** What each request has read, so that its further checks need not, however low `maxStalenessMs` is. */
export class RequestMemos {
  private readonly memos = new WeakMap<object, Remembered>();

  recall(
    memo: object,
    userId: string | null,
    tenant: string | null,
    version: number,
  ): Awaitable<UserGrants> | undefined {
    const known = this.memos.get(memo);
    const holds =
      known?.userId === userId &&
      known.tenant === tenant &&
      known.version === version &&
      performance.now() < known.until;
    return holds ? known.grants : undefined;
  }

  remember(
    memo: object,
    userId: string | null,
    tenant: string | null,
    version: number,
    loading: Promise<UserGrants>,
  ): void {
    const known: Remembered = { userId, tenant, version, until: Infinity, grants: loading };
    this.memos.set(memo, known);
    loading.then(
      (grants) => Object.assign(known, { grants, until: performance.now() + LIFETIME_MS }),
      () => (known.until = 0),
    );
  }
}
