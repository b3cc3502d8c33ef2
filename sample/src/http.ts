import type { NestExpressApplication } from '@nestjs/platform-express';
import session from 'express-session';
import { SecurityService } from 'nest-security-suite';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { ROOT, type Config } from './config.js';
import { SessionStore } from './sessions/session.store.js';

const ALTCHA = join(createRequire(import.meta.url).resolve('altcha'), '../..');

/** Headers, static files, views and the session. The tests call this too. */
export function setUpHttp(app: NestExpressApplication, config: Config): void {
  app.useSecurityHeaders({
    contentSecurityPolicy: {
      // Behind HTTPS, drop the last entry: it is here because the sample is served over plain HTTP.
      directives: { styleSrc: ["'self'"], fontSrc: ["'self'"], upgradeInsecureRequests: null },
    },
    // Under the default, no-referrer, a form posts "Origin: null", which only Sec-Fetch-Site can make up for.
    referrerPolicy: { policy: 'same-origin' },
  });

  app.useStaticAssets(join(ROOT, 'public'));
  app.useStaticAssets(ALTCHA, { prefix: '/altcha' });
  app.useStaticAssets(config.uploads, { prefix: '/uploads' });
  app.setBaseViewsDir(join(ROOT, 'views'));
  app.setViewEngine('ejs');

  app.use(
    session({
      name: 'sid',
      store: app.get(SessionStore),
      secret: app.get(SecurityService).hkdf('sha256', config.secret, '', 'session').toString('hex'),
      resave: false,
      saveUninitialized: false,
      cookie: { sameSite: 'lax', secure: 'auto' },
    }),
  );
}
