import { Injectable } from '@nestjs/common';
import type { Response } from 'express';
import { CsrfService, WebUserService } from 'nest-security-suite';
import type { User } from '../users/user.entity.js';

/** Renders a view, with what the header of every page needs. */
@Injectable()
export class Pages {
  constructor(
    private readonly csrf: CsrfService,
    private readonly webUsers: WebUserService,
  ) {}

  async render(response: Response, view: string, data: object): Promise<void> {
    const user = await this.webUsers.get<User>(response.req, response);
    response.render(view, {
      username: user.identity?.username,
      canCreate: await user.can('createPost'),
      canManage: await user.can('manageAccess'),
      csrf: this.csrf,
      // For the logout form. A guest gets a token, and so a cookie, only from a handler that asks with @CsrfToken().
      token: user.isGuest ? null : await this.csrf.token(response.req, response),
      ...data,
    });
  }

  notice(response: Response, title: string, message: string): Promise<void> {
    return this.render(response.status(200), 'notice', { title, message });
  }
}
