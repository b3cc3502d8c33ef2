// The ways to protect the app's POST. Each but `bare` and `idle` wants a CSRF token, a signed-in user and one permission.
import { ForbiddenException, UseGuards } from '@nestjs/common';
import cookieParser from 'cookie-parser';
import { doubleCsrf } from 'csrf-csrf';
import { casbinEnforcer, caslAbilities } from '../peers.mjs';
import { toImport } from '../policy.mjs';
import * as suite from '../suite.mjs';
import { company } from '../workloads.mjs';

export const SECRET = 'a-secret-for-the-benchmark-and-nothing-else';
export const workload = company(1);
/** It belongs to a role of the lowest layer, so most of its holders inherit it. */
export const PERMISSION = 'perm1800';

function login(request, _response, user) {
  request.session.userId = user.id;
}

/** No guard at all. It does not even load a session's user. */
const bare = () => ({ login, token: () => 'none' });

/** The least that any protection costs: a global guard that checks nothing, and a token and its cookie on the wire. */
const idle = () => ({
  install: (app) => app.useGlobalGuards({ canActivate: () => true }),
  login,
  token(_request, response) {
    response.header('set-cookie', `_csrf=${'c'.repeat(76)}`);
    return 't'.repeat(88);
  },
});

function ours({ findUser }, more = {}) {
  let app;
  const options = {
    secret: SECRET,
    user: { identityProvider: { findIdentity: findUser }, ...more },
    rbac: { store: suite.memoryStore() },
  };
  return {
    imports: [suite.SecurityModule.forRoot(options)],
    decorators: [suite.AccessRules([{ allow: true, roles: ['@'] }]), suite.Permission(PERMISSION)],
    install: (created) => (app = created).get(suite.RbacService).import(toImport(workload)),
    login: async (request, response, user) => (await app.get(suite.WebUserService).get(request, response)).login(user),
    token: (request, response) => app.get(suite.CsrfService).token(request, response),
  };
}

/** csrf-csrf, and one guard that is written for this route and reads no metadata. */
function withCsrfCsrf({ adapter, hasSession, findUser }, can) {
  const csrf = doubleCsrf({
    getSecret: () => SECRET,
    getSessionIdentifier: ({ session, user }) => (hasSession ? (session.id ?? session.sessionId) : (user?.id ?? '')),
    cookieName: '_csrf',
  });
  const allows = (user) => user !== undefined && can(user.id);
  const guard = {
    canActivate(context) {
      const request = context.switchToHttp().getRequest();
      // Its middleware is for Express only.
      if (!csrf.validateRequest(request)) throw new ForbiddenException();
      return hasSession ? findUser(request.session.userId).then(allows) : allows(request.user);
    },
  };
  return {
    decorators: [UseGuards(guard)],
    async install(app) {
      if (adapter === 'express') app.use(cookieParser());
      else if (!hasSession) await app.register(import('@fastify/cookie'));
    },
    login,
    token: (request, response) => csrf.generateCsrfToken(request, response),
  };
}

export const protections = {
  bare,
  idle,
  ours,
  recorded: (setup) => ours(setup, { store: suite.memorySignInStore(), devices: true }),
  casl(setup) {
    const abilities = caslAbilities(workload);
    return withCsrfCsrf(setup, (id) => abilities.get(id).can(PERMISSION, 'all'));
  },
  async casbin(setup) {
    const enforcer = await casbinEnforcer(workload);
    return withCsrfCsrf(setup, (id) => enforcer.enforceSync(id, PERMISSION));
  },
};
