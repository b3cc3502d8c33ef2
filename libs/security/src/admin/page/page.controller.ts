import { Get, Inject, Req, Res } from '@nestjs/common';
import { readdirSync, readFileSync } from 'node:fs';
import { extname, join, posix } from 'node:path';
import { SecurityHttpException } from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { assetsFolder } from '../assets-folder.cjs';
import { Replies, type AdminRequest } from '../replies.js';

const TYPES = new Map([
  ['.js', 'text/javascript'],
  ['.css', 'text/css'],
  ['.svg', 'image/svg+xml'],
]);

/** Serves the page and its files. They are read at start-up, so no request ever names a path on disk. */
export class RbacAdminPageController {
  private readonly files = new Map(
    readdirSync(assetsFolder).map((name) => [name, readFileSync(join(assetsFolder, name), 'utf8')]),
  );

  constructor(
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
    @Inject(Replies) private readonly replies: Replies,
  ) {}

  @Get()
  adminPage(@Req() request: AdminRequest, @Res() response: object): void {
    // Relative addresses hold under any prefix, also one that a proxy takes off.
    const base = request.url.split('?')[0]!.endsWith('/') ? './' : `./${posix.basename(this.settings.path)}/`;
    this.replies.send(response, 'text/html', this.files.get('index.html')!.replaceAll('="./', `="${base}assets/`));
  }

  @Get('assets/:file')
  adminAsset(@Req() request: AdminRequest, @Res() response: object): void {
    const { file = '' } = request.params;
    const [type, text] = [TYPES.get(extname(file)), this.files.get(file)];
    if (!type || !text) throw new SecurityHttpException(404, 'ADMIN_NOT_FOUND', 'The admin page has no such file.');
    this.replies.send(response, type, text);
  }
}
