import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds `views/` and `public/`. */
export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** What differs between one installation and the next. */
export class Config {
  readonly database: string;
  readonly uploads: string;
  readonly secret: string;
  readonly demoPassword: string;

  constructor(env: NodeJS.ProcessEnv) {
    const folder = resolve(env.DATA_DIR || join(ROOT, 'data'));
    this.database = join(folder, 'blog.db');
    this.uploads = join(folder, 'uploads');
    mkdirSync(this.uploads, { recursive: true, mode: 0o700 });
    this.secret = env.APP_SECRET ?? keptSecret(join(folder, 'secret'), 32);
    this.demoPassword = keptSecret(join(folder, 'demo-password'), 8);
  }
}

/** Made at the first start, so that no two copies of this app share it. */
function keptSecret(file: string, bytes: number): string {
  if (!existsSync(file)) writeFileSync(file, randomBytes(bytes).toString('hex'), { mode: 0o600 });
  return readFileSync(file, 'utf8').trim();
}
