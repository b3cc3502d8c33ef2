import { Get, Inject, Post, Req, Res, UseFilters, UseGuards } from '@nestjs/common';
import { CsrfGuard } from '../../index.js';
import type { AdminRequest } from '../replies.js';
import { ApiCalls } from './api-calls.js';
import { AssignmentViews } from './assignment-views.js';
import { HistoryViews } from './history-views.js';
import { ItemViews } from './item-views.js';
import { PageContexts } from './page-context.js';
import { PolicyChanges } from './policy-changes.js';
import { RefusalFilter } from './refusal.filter.js';
import { SameOriginGuard } from './same-origin.guard.js';
import { UserNames } from './user-names.js';

/**
 * The JSON API. Names travel in queries and bodies, since a path cannot hold one such as `..`. Every change is a POST,
 * the one method that `csrf.safeMethods` cannot exempt.
 */
@UseGuards(CsrfGuard, SameOriginGuard)
@UseFilters(RefusalFilter)
export class RbacAdminApiController {
  constructor(
    @Inject(ApiCalls) private readonly calls: ApiCalls,
    @Inject(PageContexts) private readonly contexts: PageContexts,
    @Inject(ItemViews) private readonly items: ItemViews,
    @Inject(AssignmentViews) private readonly assignments: AssignmentViews,
    @Inject(HistoryViews) private readonly history: HistoryViews,
    @Inject(UserNames) private readonly names: UserNames,
    @Inject(PolicyChanges) private readonly changes: PolicyChanges,
  ) {}

  // The second path is the one that programs written for version 1.0 ask.
  @Get(['api/context', 'api/session'])
  readContext(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (_, caller) => this.contexts.of(caller, request, response));
  }

  @Get('api/items')
  listItems(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.items.list(input, caller));
  }

  @Get('api/item')
  readItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.items.item(input, caller));
  }

  @Get('api/graph')
  readGraph(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.items.graph(input, caller));
  }

  @Get('api/assignments')
  listAssignments(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.assignments.list(input, caller));
  }

  @Get('api/permissions')
  listPermissions(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.assignments.permissions(input, caller));
  }

  @Get('api/history')
  listHistory(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.history.list(input, caller));
  }

  @Get('api/users')
  searchUsers(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.names.search(input, caller));
  }

  @Post('api/preview')
  previewChange(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.preview(input, caller));
  }

  @Post('api/items/add')
  addItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.make('items/add', input, caller));
  }

  @Post('api/items/update')
  updateItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.make('items/update', input, caller));
  }

  @Post('api/items/remove')
  removeItem(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.make('items/remove', input, caller));
  }

  @Post('api/links/add')
  addLink(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.make('links/add', input, caller));
  }

  @Post('api/links/remove')
  removeLink(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.make('links/remove', input, caller));
  }

  @Post('api/assignments/add')
  addAssignment(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) => this.changes.make('assignments/add', input, caller));
  }

  @Post('api/assignments/remove')
  removeAssignment(@Req() request: AdminRequest, @Res() response: object): Promise<void> {
    return this.calls.answer(request, response, (input, caller) =>
      this.changes.make('assignments/remove', input, caller),
    );
  }
}
