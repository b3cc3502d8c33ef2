import { Injectable } from '@nestjs/common';
import { AccountTokens } from 'nest-security-suite';
import { Config } from '../config.js';
import type { User } from '../users/user.entity.js';

/** Each is a token's purpose, and the path of the page that takes it. */
export const RESET_PASSWORD = 'reset-password';
export const CONFIRM_EMAIL = 'confirm-email';

/** Sends the links that reset a password and confirm an address. The console stands in for a mail server. */
@Injectable()
export class Links {
  constructor(
    private readonly config: Config,
    private readonly tokens: AccountTokens,
  ) {}

  async sendReset(user: User): Promise<void> {
    if (!user.email) return console.log(`No mail: ${user.username} has not confirmed an e-mail address.`);
    this.send(user.email, RESET_PASSWORD, await this.tokens.create(RESET_PASSWORD, user));
  }

  /** The address travels in the token, and reaches the account only when the link is followed. */
  async sendConfirmation(user: User, email: string): Promise<void> {
    this.send(email, CONFIRM_EMAIL, await this.tokens.create(CONFIRM_EMAIL, user, { data: email, seconds: 86_400 }));
  }

  private send(to: string, page: string, token: string): void {
    // Never from the request's Host header, which the sender chooses.
    console.log(`Mail to ${to}: ${this.config.origin}/${page}?token=${token}`);
  }
}
