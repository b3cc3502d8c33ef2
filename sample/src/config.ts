import { randomBytes } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/** The folder that holds `views/` and `public/`. */
export const ROOT = fileURLToPath(new URL('..', import.meta.url));

/** How long a session lasts without a request. */
export const IDLE_SECONDS = 24 * 3600;

/** What differs between one installation and the next. */
export class Config {
  readonly database: string;
  readonly uploads: string;
  readonly secret: string;
  readonly sealKey: string;
  readonly demoPassword: string;
  /** Where links in mail lead. Without APP_URL, it is set once the app listens. */
  origin: string | undefined;

  constructor(env: NodeJS.ProcessEnv) {
    const folder = resolve(env.DATA_DIR || join(ROOT, 'data'));
    this.database = join(folder, 'blog.db');
    this.uploads = join(folder, 'uploads');
    mkdirSync(this.uploads, { recursive: true, mode: 0o700 });
    this.secret = env.APP_SECRET ?? keptSecret(join(folder, 'secret'), 32);
    this.sealKey = env.SEAL_KEY ?? keptSecret(join(folder, 'seal-key'), 32);
    this.origin = env.APP_URL && new URL(env.APP_URL).origin;
    this.demoPassword = keptSecret(join(folder, 'demo-password'), 8);
  }
}

/** Made at the first start, so that no two copies of this app share it. */
function keptSecret(file: string, bytes: number): string {
  if (!existsSync(file)) writeFileSync(file, randomBytes(bytes).toString('hex'), { mode: 0o600 });
  return readFileSync(file, 'utf8').trim();
}
