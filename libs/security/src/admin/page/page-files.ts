import { Inject, Injectable } from '@nestjs/common';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { extname, join, posix } from 'node:path';
import { ConfigurationError, SecurityHttpException } from '../../index.js';
import { ADMIN_SETTINGS, type AdminSettings } from '../admin.options.js';
import { assetsFolder } from '../assets-folder.cjs';
import { Replies, type AdminRequest } from '../replies.js';

const TYPES = new Map([
  ['.js', 'text/javascript'],
  ['.css', 'text/css'],
  ['.svg', 'image/svg+xml'],
]);

function readFiles(): Map<string, string> {
  if (!existsSync(join(assetsFolder, 'index.html'))) {
    throw new ConfigurationError(
      'CONFIG_ADMIN_FILES',
      `The admin page's files are not in ${assetsFolder}. If the app is bundled, copy nest-security-suite/dist/cjs/admin/assets there, or keep the package external.`,
    );
  }
  return new Map(readdirSync(assetsFolder).map((name) => [name, readFileSync(join(assetsFolder, name), 'utf8')]));
}

/** The page and its files, which hold no data. They are read at start-up, so no request ever names a path on disk. */
@Injectable()
export class PageFiles {
  private readonly files = readFiles();

  constructor(
    @Inject(ADMIN_SETTINGS) private readonly settings: AdminSettings,
    @Inject(Replies) private readonly replies: Replies,
  ) {}

  sendPage(request: AdminRequest, response: object): void {
    const { path, bearerToken } = this.settings;
    // Relative addresses hold under any prefix, also one that a proxy takes off.
    const base = request.url.split('?')[0]!.endsWith('/') ? './' : `./${posix.basename(path)}/`;
    const html = this.files.get('index.html')!.replaceAll('="./', `="${base}assets/`);
    this.replies.send(response, 'text/html', bearerToken ? html.replace('<html', '<html data-bearer-token') : html);
  }

  sendAsset({ params: { file = '' } }: AdminRequest, response: object): void {
    const [type, text] = [TYPES.get(extname(file)), this.files.get(file)];
    if (type && text) return this.replies.send(response, type, text);
    const refusal = new SecurityHttpException(404, 'ADMIN_NOT_FOUND', 'The admin page has no such file.');
    this.replies.json(response, refusal.getResponse(), refusal.getStatus());
  }
}
