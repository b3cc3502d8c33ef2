import { Body, Controller, Get, Param, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { AccessRules, ActiveUser, FormFactory, FormModel, RecentPassword, WebUser } from 'nest-security-suite';
import { Links } from '../mail/links.service.js';
import { Pages } from '../pages/pages.service.js';
import type { User } from '../users/user.entity.js';
import { UsersService } from '../users/users.service.js';
import { ChangePasswordForm, EmailForm, PasswordForm } from './account.forms.js';

const WRONG_PASSWORD = 'That is not your password.';

/** What a signed-in user can do to their own account. */
@Controller('account')
@AccessRules([{ allow: true, roles: ['@'] }])
export class AccountController {
  constructor(
    private readonly forms: FormFactory,
    private readonly links: Links,
    private readonly pages: Pages,
    private readonly users: UsersService,
  ) {}

  @Get()
  overview(@ActiveUser() user: WebUser<User>, @Res() response: Response): Promise<void> {
    return this.pages.render(response, 'account/overview', { email: user.identity!.email });
  }

  /** `@RecentPassword()` sends the browser here. */
  @Get('confirm')
  confirmPage(@Res() response: Response): Promise<void> {
    return this.pages.render(response, 'account/confirm', { form: new PasswordForm() });
  }

  @Post('confirm')
  async confirm(
    @FormModel({ throwOnInvalid: false }) form: PasswordForm,
    @ActiveUser() user: WebUser<User>,
    @Res() response: Response,
  ): Promise<void> {
    if (!form.hasErrors()) {
      if (await user.confirmPassword(form.password)) return response.redirect(303, user.returnUrl);
      form.addError('password', WRONG_PASSWORD);
    }
    return this.pages.render(response.status(422), 'account/confirm', { form });
  }

  @Get('password')
  passwordPage(@Res() response: Response): Promise<void> {
    return this.pages.render(response, 'account/password', { form: new ChangePasswordForm() });
  }

  @Post('password')
  async changePassword(
    @Body() body: unknown,
    @ActiveUser() user: WebUser<User>,
    @Res() response: Response,
  ): Promise<void> {
    const form = Object.assign(this.forms.create(ChangePasswordForm), { owner: user.identity! });
    form.load(body, '');
    if (await form.validate()) {
      if (await user.confirmPassword(form.currentPassword)) {
        // The new auth key ends every device, so this one signs in again.
        await user.login(await this.users.setPassword(form.owner, form.newPassword), user.rememberedSeconds);
        return this.pages.notice(response, 'Password changed', 'Your other devices are signed out.');
      }
      form.addError('currentPassword', WRONG_PASSWORD);
    }
    return this.pages.render(response.status(422), 'account/password', { form });
  }

  @Get('email')
  @RecentPassword()
  emailPage(@Res() response: Response): Promise<void> {
    return this.pages.render(response, 'account/email', { form: new EmailForm() });
  }

  @Post('email')
  @RecentPassword()
  async changeEmail(
    @FormModel({ throwOnInvalid: false }) form: EmailForm,
    @ActiveUser() user: WebUser<User>,
    @Res() response: Response,
  ): Promise<void> {
    if (form.hasErrors()) return this.pages.render(response.status(422), 'account/email', { form });
    await this.links.sendConfirmation(user.identity!, form.email);
    return this.pages.notice(response, 'Check your mail', 'The link is printed where you started the app.');
  }

  @Get('devices')
  @RecentPassword()
  async devices(@ActiveUser() user: WebUser<User>, @Res() response: Response): Promise<void> {
    return this.pages.render(response, 'account/devices', { devices: await user.devices.list() });
  }

  @Post('devices/end-others')
  @RecentPassword()
  async endOtherDevices(@ActiveUser() user: WebUser<User>, @Res() response: Response): Promise<void> {
    await user.devices.endOthers();
    response.redirect(303, '/account/devices');
  }

  @Post('devices/:id/end')
  @RecentPassword()
  async endDevice(
    @Param('id') id: string,
    @ActiveUser() user: WebUser<User>,
    @Res() response: Response,
  ): Promise<void> {
    await user.devices.end(id);
    response.redirect(303, '/account/devices');
  }
}
