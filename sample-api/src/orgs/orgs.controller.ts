import { randomUUID } from 'node:crypto';
import { ConflictException, Controller, Delete, Get, HttpCode, Param, Post, Put } from '@nestjs/common';
import { ApiProperty } from '@nestjs/swagger';
import { ActiveUser, FormModel, Model, Permission, RbacService } from 'nest-security-suite';
import type { ModelRules, WebUser } from 'nest-security-suite';

class RoleForm extends Model {
  @ApiProperty({ example: ['task.read', 'task.budget'] }) children!: string[];

  override rules(): ModelRules<this> {
    return [
      ['children', 'required'],
      ['children', 'each', { rule: ['string'], allowKeys: false }],
    ];
  }
}

@Controller('orgs')
export class OrgsController {
  constructor(private readonly rbac: RbacService) {}

  /** An organization is only a scope here. The server picks its id, so nobody can claim one that exists. */
  @Post()
  @Permission('org.create')
  async create(@ActiveUser() user: WebUser): Promise<object> {
    const id = randomUUID();
    await this.rbac.recordedAs(user.id!).in(id).assign('owner', user.id!);
    return { id };
  }
}

/** `user.rbac` works in the request's organization, and refuses to give or take what its user could not hand out. */
@Controller('orgs/:org')
@Permission('access.manage')
export class AccessController {
  @Get('roles')
  roles(@ActiveUser() user: WebUser): Promise<object[]> {
    return user.rbac.getRoles();
  }

  @Put('roles/:name')
  define(@ActiveUser() user: WebUser, @Param('name') name: string, @FormModel() form: RoleForm): Promise<object> {
    return user.rbac.defineRole(name, { children: form.children });
  }

  @Delete('members/:userId')
  @HttpCode(204)
  async removeMember(@ActiveUser() user: WebUser, @Param('userId') userId: string): Promise<void> {
    // Only an owner can remove an owner, so this leaves every organization with one.
    if (userId === String(user.id)) throw new ConflictException('You cannot remove yourself.');
    await user.rbac.revokeAll(userId);
  }

  @Get('history')
  history(@ActiveUser() user: WebUser): Promise<object[]> {
    return user.rbac.getHistory({ limit: 50 });
  }
}
