import { Controller, Get, Header, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import {
  ActiveUser,
  AllowAnyone,
  AltchaCaptcha,
  CsrfToken,
  FormModel,
  WebUser,
  type AltchaChallenge,
} from 'nest-security-suite';
import { Links } from '../mail/links.service.js';
import { Pages } from '../pages/pages.service.js';
import { LoginForm } from './login.form.js';
import { NAME_TAKEN, SignupForm } from './signup.form.js';
import type { User } from './user.entity.js';
import { UsersService } from './users.service.js';

const THIRTY_DAYS = 30 * 24 * 3600;

@Controller()
@AllowAnyone()
export class LoginController {
  constructor(
    private readonly captcha: AltchaCaptcha,
    private readonly links: Links,
    private readonly pages: Pages,
    private readonly users: UsersService,
  ) {}

  @Get('login')
  loginPage(@CsrfToken() token: string, @Res() response: Response): Promise<void> {
    return this.pages.render(response, 'login', { form: new LoginForm(), token });
  }

  @Post('login')
  async login(
    @FormModel({ throwOnInvalid: false }) form: LoginForm,
    @ActiveUser() user: WebUser<User>,
    @CsrfToken() token: string,
    @Res() response: Response,
  ): Promise<void> {
    if (!form.hasErrors()) {
      // After too many wrong passwords this throws a 429, which the error page shows.
      if (await user.loginWithPassword(form.username, form.password, form.rememberMe ? THIRTY_DAYS : 0)) {
        return response.redirect(303, user.returnUrl);
      }
      form.addError('password', 'The username or password is wrong.');
    }
    return this.pages.render(response.status(422), 'login', { form, token });
  }

  @Post('logout')
  async logout(@ActiveUser() user: WebUser<User>, @Res() response: Response): Promise<void> {
    await user.logout();
    response.redirect(303, '/');
  }

  @Get('signup')
  signupPage(@CsrfToken() token: string, @Res() response: Response): Promise<void> {
    return this.pages.render(response, 'signup', { form: new SignupForm(), token });
  }

  @Post('signup')
  async signup(
    @FormModel({ throwOnInvalid: false }) form: SignupForm,
    @ActiveUser() user: WebUser<User>,
    @CsrfToken() token: string,
    @Res() response: Response,
  ): Promise<void> {
    if (!form.hasErrors()) {
      const identity = await this.users.signUp(form.username, form.password);
      if (identity) {
        await user.login(identity);
        if (form.email) await this.links.sendConfirmation(identity, form.email);
        return response.redirect(303, user.returnUrl);
      }
      form.addError('username', NAME_TAKEN);
    }
    return this.pages.render(response.status(422), 'signup', { form, token });
  }

  @Get('captcha')
  @Header('Cache-Control', 'no-store')
  challenge(): Promise<AltchaChallenge> {
    return this.captcha.createChallenge();
  }
}
