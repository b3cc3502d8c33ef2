import type { HttpCall } from '../../http/call.js';
import type { YiiSessionOptions } from '../../http/yii.options.js';
import { intercept } from '../../support/intercept.js';
import { unixNow } from '../../support/unix-now.js';
import type { PhpSessionData, SessionValues } from '../../yii/php-session-data.js';
import { digestKey, isSameId, isStoredId, type StoredLogin, type StoredUser } from '../logins/stored-login.js';
import { A_MINUTE } from '../timeouts.js';
import type { UserOptions } from '../user.options.js';
import { PhpSessions } from './php-sessions.js';
import type { Warn } from './warnings.js';

/** Whom PHP's session names. */
export interface PhpLogin {
  id: StoredUser['id'];
  /** A digest of the auth key. Without one, as in older versions of Yii, the id alone counts. */
  key?: string | null;
  /** Its row in the record of sign-ins, once this app has seen it. */
  device?: string;
}

/** Our one value in PHP's session: a digest of the session's id and user, a colon and the device. */
const DEVICE = '__securityDevice';

const ignore = (): void => undefined;

/** Reads and writes in PHP's session what `yii\web\User` keeps there. */
export class SessionBridge {
  readonly sessions: PhpSessions;
  readonly #writes = new WeakMap<HttpCall, Promise<void>>();
  readonly #keys: Record<'id' | 'authKey' | 'expire' | 'absoluteExpire' | 'returnUrl', string>;

  constructor(
    options: YiiSessionOptions,
    private readonly timeouts: Pick<UserOptions, 'authTimeout' | 'absoluteAuthTimeout'>,
    private readonly warn: Warn,
  ) {
    this.sessions = new PhpSessions(options, warn);
    this.#keys = {
      id: options.idParam ?? '__id',
      authKey: options.authKeyParam ?? '__authKey',
      expire: options.authTimeoutParam ?? '__expire',
      absoluteExpire: options.absoluteAuthTimeoutParam ?? '__absoluteExpire',
      returnUrl: options.returnUrlParam ?? '__returnUrl',
    };
  }

  /** A login whose time has run out is taken out of the session, so that Yii's login page does not turn the user away. */
  async login(call: HttpCall): Promise<PhpLogin | undefined> {
    const data = await this.sessions.read(call);
    const id = data && this.#idIn(data);
    if (!data || id === undefined) return undefined;
    if (this.#hasRunOut(data)) {
      await this.sessions.update(call, this.#noLogin(), (latest) => this.#hasRunOut(latest)).catch(ignore);
      return undefined;
    }
    const authKey = data.get(this.#keys.authKey);
    const device = this.#deviceOf(call);
    if (authKey === undefined) return { id, device };
    return { id, device, key: authKey === '' ? null : digestKey(typeof authKey === 'string' ? authKey : '') };
  }

  /** Whom the session names, once `login` has read it. */
  userId(call: HttpCall): string | undefined {
    const data = this.sessions.peek(call);
    return data && this.#idIn(data)?.toString();
  }

  /** Without this, PHP's cookie alone would sign an ended device in again. If it fails, the next request tries again. */
  async noteDevice(call: HttpCall, { id, device }: StoredLogin): Promise<void> {
    if (device === undefined || this.userId(call) !== String(id) || this.#deviceOf(call) !== undefined) return;
    await this.sessions.update(call, { [DEVICE]: this.#devicePrefix(call) + device }).catch(ignore);
  }

  /** Notes activity as Yii would, and gives a login the deadlines that only this app has. The request goes on anyway. */
  async keepAlive(call: HttpCall): Promise<void> {
    const { authTimeout, absoluteAuthTimeout } = this.timeouts;
    const keys = this.#keys;
    const data = this.sessions.peek(call)!;
    const [expire, now] = [data.get(keys.expire), unixNow()];
    const values: SessionValues = {};
    if (authTimeout === undefined) {
      if (expire !== undefined)
        this.warn(
          'Yii has an authTimeout, which requests to this app do not extend. Set user.authTimeout to the same.',
        );
    } else if (Number(expire ?? 0) <= now + authTimeout - Math.min(A_MINUTE, authTimeout / 10))
      values[keys.expire] = now + authTimeout;
    if (absoluteAuthTimeout !== undefined && data.get(keys.absoluteExpire) === undefined)
      values[keys.absoluteExpire] = now + absoluteAuthTimeout;
    if (Object.keys(values).length === 0) return;
    await this.sessions.update(call, values, (latest) => this.#idIn(latest) === this.#idIn(data)).catch(ignore);
  }

  /** A guest's data carries over, and so does the user's own; another user's does not. */
  start(call: HttpCall, id: StoredUser['id'], authKey: string | null): Promise<void> {
    const keys = this.#keys;
    const after = (seconds: number | undefined): number | null => (seconds ? unixNow() + seconds : null);
    const values = {
      [keys.id]: id,
      [keys.authKey]: authKey,
      [keys.expire]: after(this.timeouts.authTimeout),
      [keys.absoluteExpire]: after(this.timeouts.absoluteAuthTimeout),
    };
    return this.sessions.replace(call, values, (data) => isSameId(this.#idIn(data) ?? id, id));
  }

  /** After a login that failed half-way. If the store fails too, the browser is not given the session. */
  async undo(call: HttpCall): Promise<void> {
    const wasSignedIn = this.sessions.peek(call)?.get(this.#keys.id) !== undefined;
    if (wasSignedIn) await this.sessions.update(call, this.#noLogin()).catch(() => this.sessions.dropCookie(call));
  }

  returnUrl(call: HttpCall): unknown {
    return this.sessions.peek(call)?.get(this.#keys.returnUrl);
  }

  /** The caller cannot wait, so the response does: Yii's login page reads the session as soon as the browser is there. */
  setReturnUrl(call: HttpCall, url: string | undefined): void {
    if (!call.canRespond) return;
    const write = (): Promise<void> => this.#writeReturnUrl(call, url).catch(ignore);
    const written = this.#writes.get(call)?.then(write) ?? write();
    this.#writes.set(call, written);
    const { raw } = call.response;
    const stop = intercept(raw, 'end', (end, args) => {
      stop();
      written.then(() => end(...args)).catch((error: Error) => raw.destroy(error));
      return raw;
    });
  }

  async #writeReturnUrl(call: HttpCall, url: string | undefined): Promise<void> {
    const values = { [this.#keys.returnUrl]: url ?? null };
    if (!this.sessions.hasNone(call) && (await this.sessions.read(call))) return this.sessions.update(call, values);
    if (url !== undefined && call.canRespond && !this.sessions.isUnreadable(call))
      return this.sessions.create(call, values);
  }

  /** Yii's next login keeps the session's values. It is another device if the user or, as is usual, the id is new. */
  #devicePrefix(call: HttpCall): string {
    return `${digestKey(`${this.sessions.idOf(call)}:${this.userId(call)}`)}:`;
  }

  #deviceOf(call: HttpCall): string | undefined {
    const value = this.sessions.peek(call)?.get(DEVICE);
    if (typeof value !== 'string') return undefined;
    const prefix = this.#devicePrefix(call);
    return value.startsWith(prefix) ? value.slice(prefix.length) : undefined;
  }

  #idIn(data: PhpSessionData): StoredUser['id'] | undefined {
    const id = data.get(this.#keys.id);
    return typeof id === 'bigint' ? String(id) : isStoredId(id) ? id : undefined;
  }

  #hasRunOut(data: PhpSessionData): boolean {
    const deadlines = [data.get(this.#keys.expire), data.get(this.#keys.absoluteExpire)];
    return deadlines.some((deadline) => deadline !== undefined && !(Number(deadline) >= unixNow()));
  }

  #noLogin(): SessionValues {
    const { id, authKey, expire, absoluteExpire } = this.#keys;
    return { [id]: null, [authKey]: null, [expire]: null, [absoluteExpire]: null };
  }
}
