import { AccessTokens } from './access-tokens.js';
import type { Accounts } from './accounts.js';
import type { BrowserLogins, LoginObserver } from './logins/browser-logins.js';
import { Identification } from './identification.js';
import type { Identities } from './identities.js';
import type { PermissionChecker } from './permission-checker.js';
import { Redirects } from './redirects.js';
import { SignIn } from './logins/sign-in.js';
import { SignOut } from './logins/sign-out.js';
import type { UserOptions } from './user.options.js';

/** What the `WebUser`s of one app share. None of it holds a request's state. */
export class WebUserParts {
  readonly identities: Identities;
  readonly accessTokens: AccessTokens;
  readonly identification: Identification;
  readonly signIn: SignIn;
  readonly signOut: SignOut;
  readonly redirects: Redirects;

  constructor(
    readonly options: UserOptions,
    readonly permissions: PermissionChecker,
    readonly accounts: Accounts,
    readonly logins: BrowserLogins,
    observer: LoginObserver,
  ) {
    this.identities = accounts.identities;
    this.accessTokens = new AccessTokens(options, this.identities);
    this.signIn = new SignIn(options, accounts, logins, observer);
    this.signOut = new SignOut(options, accounts, logins, observer);
    this.identification = new Identification(
      options,
      this.identities,
      logins,
      this.accessTokens,
      this.signIn,
      observer,
      accounts.devices,
    );
    this.redirects = new Redirects(options, this.accessTokens, logins.yii?.bridge);
  }
}
