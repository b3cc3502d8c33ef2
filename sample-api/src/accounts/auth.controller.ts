import { Body, Controller, HttpCode, Post, UnauthorizedException } from '@nestjs/common';
import { ApiBody, ApiProperty } from '@nestjs/swagger';
import { ActiveUser, AllowAnyone, FormModel, Model, type ModelRules, type WebUser } from 'nest-security-suite';
import type { User } from './account.entities.js';
import { AccountsService } from './accounts.service.js';

class Credentials extends Model {
  @ApiProperty({ example: 'owner@acme.example' }) email!: string;
  @ApiProperty() password!: string;

  override rules(): ModelRules<this> {
    return [
      [['email', 'password'], 'required'],
      ['email', 'email'],
      ['password', 'password', { userAttributes: ['email'] }],
    ];
  }
}

@Controller('auth')
@AllowAnyone()
export class AuthController {
  constructor(private readonly accounts: AccountsService) {}

  @Post('signup')
  async signUp(@FormModel() { email, password }: Credentials): Promise<object> {
    return this.accounts.tokenFor(await this.accounts.create(email, password));
  }

  @Post('login')
  @HttpCode(200)
  @ApiBody({ type: Credentials })
  async logIn(@ActiveUser() user: WebUser<User>, @Body() body?: Record<string, unknown>): Promise<object> {
    // This is throttled, and takes as long for an unknown address as for a wrong password.
    const found = await user.verifyPassword(body?.email, body?.password);
    if (!found) throw new UnauthorizedException('The address or the password is wrong.');
    return this.accounts.tokenFor(found);
  }
}
