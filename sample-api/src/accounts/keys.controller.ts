import { Controller, Delete, HttpCode, NotFoundException, Param, ParseIntPipe, Post } from '@nestjs/common';
import { InjectRepository } from '@nestjs/typeorm';
import { ActiveUser, FormModel, Model, Permission } from 'nest-security-suite';
import type { ModelRules, WebUser } from 'nest-security-suite';
import type { Repository } from 'typeorm';
import { digestOf, randomToken } from '../tokens.js';
import { ApiKey, type Caller } from './account.entities.js';

/** None of these manages access, so a key can make neither a wider key nor an invitation. */
const KEY_ITEMS = ['task.create', 'task.read', 'task.readOwn', 'task.update', 'task.updateOwn', 'task.budget'];

class KeyForm extends Model {
  items!: string[];

  override rules(): ModelRules<this> {
    return [
      ['items', 'required'],
      [
        'items',
        'each',
        { rule: ['in', { range: KEY_ITEMS, strict: true, skipOnEmpty: false }], allowKeys: false, max: 10 },
      ],
    ];
  }
}

@Controller('orgs/:org/keys')
@Permission('key.manage')
export class KeysController {
  constructor(@InjectRepository(ApiKey) private readonly keys: Repository<ApiKey>) {}

  /** The items only narrow: a key never has what its owner lacks at the time of a request. */
  @Post()
  async create(
    @ActiveUser() user: WebUser<Caller>,
    @Param('org') orgId: string,
    @FormModel() { items }: KeyForm,
  ): Promise<object> {
    const key = randomToken();
    const row = this.keys.create({ digest: digestOf(key), orgId, items, user: user.identity! });
    await this.keys.insert(row);
    return { id: row.id, key };
  }

  @Delete(':id')
  @HttpCode(204)
  async remove(
    @ActiveUser() user: WebUser<Caller>,
    @Param('org') orgId: string,
    @Param('id', ParseIntPipe) id: number,
  ): Promise<void> {
    const { affected } = await this.keys.delete({ id, orgId, user: { id: user.identity!.id } });
    if (!affected) throw new NotFoundException();
  }
}
