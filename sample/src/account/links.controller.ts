import { Body, Controller, Get, GoneException, Logger, Post, Query, Res } from '@nestjs/common';
import type { Response } from 'express';
import {
  AccountTokens,
  ActiveUser,
  AllowAnyone,
  CsrfToken,
  FormFactory,
  FormModel,
  WebUser,
  type AccountToken,
} from 'nest-security-suite';
import { CONFIRM_EMAIL, Links, RESET_PASSWORD } from '../mail/links.service.js';
import { Pages } from '../pages/pages.service.js';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { ForgotPasswordForm, NewPasswordForm } from './account.forms.js';

function orGone(found: AccountToken<User> | null): AccountToken<User> {
  if (!found) throw new GoneException();
  return found;
}

/** The pages behind mailed links. Only a POST uses a link up, because mail scanners open them too. */
@Controller()
@AllowAnyone()
export class LinksController {
  private readonly logger = new Logger('Links');

  constructor(
    private readonly forms: FormFactory,
    private readonly links: Links,
    private readonly pages: Pages,
    private readonly tokens: AccountTokens,
    private readonly users: UsersService,
  ) {}

  @Get('forgot-password')
  forgotPage(@CsrfToken() token: string, @Res() response: Response): Promise<void> {
    return this.pages.render(response, 'account/forgot', { form: new ForgotPasswordForm(), token });
  }

  @Post('forgot-password')
  async forgot(
    @FormModel({ throwOnInvalid: false }) form: ForgotPasswordForm,
    @CsrfToken() token: string,
    @Res() response: Response,
  ): Promise<void> {
    if (form.hasErrors()) return this.pages.render(response.status(422), 'account/forgot', { form, token });
    // The answer goes first, so that neither its words nor its time tell whether the account exists.
    response.once('close', () => {
      this.users
        .findIdentityByName(form.username)
        .then((user) => user && this.links.sendReset(user))
        .catch((error: Error) => this.logger.error('A reset link was not sent.', error.stack));
    });
    const text = 'If the account exists, a link is on its way. Here it is printed where you started the app.';
    return this.pages.notice(response, 'Check your mail', text);
  }

  @Get(RESET_PASSWORD)
  async resetPage(@Query('token') link: unknown, @CsrfToken() token: string, @Res() response: Response): Promise<void> {
    orGone(await this.tokens.check(RESET_PASSWORD, link));
    return this.pages.render(response, 'account/reset', { form: new NewPasswordForm(), token });
  }

  @Post(RESET_PASSWORD)
  async reset(
    @Query('token') link: unknown,
    @Body() body: unknown,
    @ActiveUser() user: WebUser<User>,
    @CsrfToken() token: string,
    @Res() response: Response,
  ): Promise<void> {
    const form = this.forms.create(NewPasswordForm);
    form.owner = orGone(await this.tokens.check(RESET_PASSWORD, link)).identity;
    form.load(body, '');
    // A password that is refused leaves the link good for another try.
    if (!(await form.validate())) return this.pages.render(response.status(422), 'account/reset', { form, token });
    const { identity } = orGone(await this.tokens.use(RESET_PASSWORD, link));
    await user.login(await this.users.setPassword(identity, form.newPassword));
    return this.pages.notice(response, 'Password changed', 'You are signed in here, and signed out everywhere else.');
  }

  @Get(CONFIRM_EMAIL)
  async emailPage(@Query('token') link: unknown, @CsrfToken() token: string, @Res() response: Response): Promise<void> {
    const { identity, data } = orGone(await this.tokens.check(CONFIRM_EMAIL, link));
    return this.pages.render(response, 'account/confirm-email', { owner: identity.username, email: data, token });
  }

  @Post(CONFIRM_EMAIL)
  async confirmEmail(@Query('token') link: unknown, @Res() response: Response): Promise<void> {
    const { identity, data } = orGone(await this.tokens.use(CONFIRM_EMAIL, link));
    await this.users.setEmail(identity, data!);
    return this.pages.notice(response, 'Address confirmed', `Mail now goes to ${data}.`);
  }
}
