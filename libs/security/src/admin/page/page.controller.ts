import { Get, Inject, Req, Res } from '@nestjs/common';
import type { AdminRequest } from '../replies.js';
import { PageFiles } from './page-files.js';

/** Serves the page behind the same guards as its API. */
export class RbacAdminPageController {
  constructor(@Inject(PageFiles) private readonly files: PageFiles) {}

  @Get()
  adminPage(@Req() request: AdminRequest, @Res() response: object): void {
    this.files.sendPage(request, response);
  }

  @Get('assets/:file')
  adminAsset(@Req() request: AdminRequest, @Res() response: object): void {
    this.files.sendAsset(request, response);
  }
}
