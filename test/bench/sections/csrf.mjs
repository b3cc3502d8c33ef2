// Verifying one request's token, without HTTP. Each request and its session are new objects, as in a server.
import assert from 'node:assert/strict';
import { IncomingMessage, ServerResponse } from 'node:http';
import { NestFactory } from '@nestjs/core';
import { ExecutionContextHost } from '@nestjs/core/helpers/execution-context-host.js';
import cookieParser from 'cookie-parser';
import { doubleCsrf } from 'csrf-csrf';
import { interleave, median, nanosecondsEach, printTable, printTarget, ratios, spread } from '../measure.mjs';
import { CsrfGuard, CsrfService, SecurityModule } from '../suite.mjs';

const secret = 'a-secret-for-the-benchmark-and-nothing-else';
const BATCH = 1000;

const root = SecurityModule.forRoot({ secret, rbac: false });
const app = await NestFactory.createApplicationContext(root, { logger: false });
const guard = app.get(CsrfGuard);
const peer = doubleCsrf({ getSecret: () => secret, getSessionIdentifier: (request) => request.session.id });
const parseCookies = cookieParser();

class PostController {
  create() {}
}

const ignore = () => undefined;

const post = ({ cookie, token, session, cookies }) => ({
  method: 'POST',
  url: '/post',
  protocol: 'http',
  headers: { cookie, 'x-csrf-token': token, 'sec-fetch-site': 'same-origin' },
  body: {},
  session: { ...session },
  cookies,
});

/** A signed-in user's browser, with a cookie and a token from each side. */
async function newBrowser(id) {
  const securityUser = JSON.stringify([id, null, Date.now(), Date.now()]); // As login() stores it.
  const session = { id: String(id).padStart(32, 's'), securityUser, regenerate: ignore, destroy: ignore };
  const response = new ServerResponse(new IncomingMessage());
  const request = { method: 'GET', url: '/', headers: {}, session, user: { id } };
  const token = await app.get(CsrfService).token(request, response);
  const ours = { session, token, cookie: String(response.getHeader('set-cookie')).split(';')[0] };

  const theirs = { session };
  const cookie = (name, value) => (theirs.cookie = `${name}=${value}`);
  theirs.token = peer.generateCsrfToken({ session, cookies: {} }, { cookie });
  const parsed = post(theirs);
  parseCookies(parsed, undefined, ignore);
  return { ours, theirs, parsed: { ...theirs, cookies: parsed.cookies } };
}

const OURS = 'CsrfGuard';
const THEIRS = 'csrf-csrf validateRequest';

/** Each counts the requests that it accepts. */
const sides = {
  async [OURS](browsers) {
    let accepted = 0;
    for (const { ours } of browsers) {
      const context = new ExecutionContextHost([post(ours), {}], PostController, PostController.prototype.create);
      const answer = guard.canActivate(context);
      // Nest, too, awaits only what is not a boolean.
      if (answer === true || (await answer)) accepted++;
    }
    return accepted;
  },
  [THEIRS]: (browsers) => browsers.filter(({ parsed }) => peer.validateRequest(post(parsed))).length,
  'the same with cookie-parser': (browsers) =>
    browsers.filter(({ theirs }) => {
      const request = post(theirs);
      parseCookies(request, undefined, ignore);
      return peer.validateRequest(request);
    }).length,
};

async function compare(title, count) {
  const browsers = await Promise.all(Array.from({ length: count }, (_, id) => newBrowser(id)));
  const [victim, other] = browsers;
  for (const stolen of [{ token: other.ours.token }, { session: other.ours.session }]) {
    await assert.rejects(sides[OURS]([{ ours: { ...victim.ours, ...stolen } }]), { status: 400 });
  }
  assert.equal(sides[THEIRS]([{ parsed: { ...victim.parsed, session: other.parsed.session } }]), 0);

  const samplerOf = (accept) => {
    let next = 0;
    const pass = async () => {
      assert.equal(await accept(browsers.slice(next, next + BATCH)), BATCH);
      next = (next + BATCH) % count;
    };
    return () => nanosecondsEach(pass, BATCH, 100);
  };
  const samplers = Object.fromEntries(Object.entries(sides).map(([name, accept]) => [name, samplerOf(accept)]));
  const samples = await interleave(samplers, 21);
  printTable([[title, 'ns per request'], ...Object.keys(sides).map((name) => [name, spread(samples[name])])]);
  printTarget('our time over validateRequest’s', median(ratios(samples[OURS], samples[THEIRS])), { atMost: 1 });
}

await compare('1,000 browsers in turn', 1000);
await compare('50,000 browsers in turn', 50_000);
await app.close();
