import { Controller, DefaultValuePipe, Delete, Get, HttpCode, Injectable, NotFoundException } from '@nestjs/common';
import { Param, ParseIntPipe, Patch, Post, Query } from '@nestjs/common';
import { ApiQuery } from '@nestjs/swagger';
import { InjectRepository } from '@nestjs/typeorm';
import { AccessParams, AccessRules, ActiveUser, FormModel, Permission, PermissionOnSome } from 'nest-security-suite';
import type { AccessContext, ItemName, ParamsResolver, WebUser } from 'nest-security-suite';
import { MoreThan, type Repository } from 'typeorm';
import { pathOf, scopeColumns, Task } from './task.entity.js';
import { TaskForm } from './task.form.js';

@Injectable()
class LoadTask implements ParamsResolver {
  constructor(@InjectRepository(Task) private readonly tasks: Repository<Task>) {}

  async resolve({ input }: AccessContext): Promise<{ task: Task }> {
    // This runs before pipes and before the check, so both values are still the client's text.
    const { org, id } = input as { org: string; id: string };
    const task = /^\d{1,9}$/.test(id) && (await this.tasks.findOneBy({ id: Number(id) }));
    if (!task || task.orgId !== org) throw new NotFoundException();
    return { task };
  }
}

/** Checks on the task's own path, which `user.rbac` then uses in the handler. */
const OnTask = (name: ItemName) => Permission(name, LoadTask, { scope: ({ task }) => pathOf(task as Task) });

@Controller('orgs/:org/tasks')
@AccessRules([{ allow: true, roles: ['@'] }])
export class TasksController {
  constructor(@InjectRepository(Task) private readonly tasks: Repository<Task>) {}

  @Get()
  @PermissionOnSome('task.read', { scopeColumns })
  @ApiQuery({ name: 'after', required: false, description: 'The last id of the page before' })
  async list(
    @ActiveUser() user: WebUser,
    @Query('after', new DefaultValuePipe(0), ParseIntPipe) after: number,
  ): Promise<Task[]> {
    const where = await user.findWhere(this.tasks, 'task.read', { scopeColumns, where: { id: MoreThan(after) } });
    return this.tasks.find({ where, order: { id: 'ASC' }, take: 50 });
  }

  @Post()
  @Permission('task.create')
  async create(
    @ActiveUser() user: WebUser,
    @Param('org') orgId: string,
    @FormModel({ scenario: 'create' }) form: TaskForm,
  ): Promise<Task> {
    const task = this.tasks.create({ ...form.getAttributes(), orgId, assigneeId: Number(user.id) });
    await this.tasks.insert(task);
    return task;
  }

  @Get(':id')
  @OnTask('task.read')
  read(@AccessParams('task') task: Task): Task {
    return task;
  }

  @Patch(':id')
  @HttpCode(204)
  @OnTask('task.update')
  async update(@AccessParams('task') task: Task, @FormModel() form: TaskForm): Promise<void> {
    if (form.loadedAttributes().length > 0) await this.tasks.update(task.id, form.getAttributes());
  }

  @Post(':id/readers/:userId')
  @HttpCode(204)
  @OnTask('task.share')
  async share(@ActiveUser() user: WebUser, @Param('userId') userId: string): Promise<void> {
    await user.rbac.assign('task.read', userId);
  }

  @Delete(':id/readers/:userId')
  @HttpCode(204)
  @OnTask('task.share')
  async unshare(@ActiveUser() user: WebUser, @Param('userId') userId: string): Promise<void> {
    await user.rbac.revoke('task.read', userId);
  }
}
