import { Controller, ForbiddenException, GoneException, Param, Post } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { ActiveUser, FormModel, Model, Permission, RbacService } from 'nest-security-suite';
import type { ModelRules, WebUser } from 'nest-security-suite';
import { MoreThan, type Repository } from 'typeorm';
import { digestOf, randomToken } from '../tokens.js';
import { Invitation } from './invitation.entity.js';

const WEEK_MS = 7 * 86_400_000;

class InviteForm extends Model {
  @ApiProperty({ example: 'member' }) role!: string;

  override rules(): ModelRules<this> {
    return [
      ['role', 'required'],
      ['role', 'string', { max: 64 }],
    ];
  }
}

class AcceptForm extends Model {
  code!: string;

  override rules(): ModelRules<this> {
    return [
      ['code', 'required'],
      ['code', 'string'],
    ];
  }
}

@Controller()
export class InvitationsController {
  constructor(
    @InjectRepository(Invitation) private readonly invitations: Repository<Invitation>,
    private readonly rbac: RbacService,
  ) {}

  @Post('orgs/:org/invitations')
  @Permission('member.invite')
  async invite(
    @ActiveUser() user: WebUser,
    @Param('org') orgId: string,
    @FormModel() { role }: InviteForm,
  ): Promise<object> {
    if (!(await user.rbac.canGrant(role))) throw new ForbiddenException('You cannot hand out that role.');
    const code = randomToken();
    const expiresAt = new Date(Date.now() + WEEK_MS);
    await this.invitations.insert({ digest: digestOf(code), orgId, role, inviterId: Number(user.id), expiresAt });
    return { code, expiresAt };
  }

  @Post('invitations/accept')
  @Permission('org.join')
  async accept(@ActiveUser() user: WebUser, @FormModel() { code }: AcceptForm): Promise<object> {
    const digest = digestOf(code);
    const invitation = await this.invitations.findOneBy({ digest, expiresAt: MoreThan(new Date()) });
    // Of two requests with one code, only one deletes the row.
    if (!invitation || !(await this.invitations.delete({ digest })).affected) throw new GoneException();

    // The inviter makes the grant, and makes it now: they may have been demoted since, or the role may have grown.
    const { orgId, role, inviterId } = invitation;
    const org = this.rbac.in(orgId);
    if (!(await org.checkAccess(inviterId, 'member.invite'))) throw new GoneException();
    await org.as(inviterId).assign(role, user.id!);
    return { orgId, role };
  }
}
