import { randomBytes } from 'node:crypto';
import type { ModuleRef } from '@nestjs/core';
import type { HttpCall } from '../../http/call.js';
import { cookieValues, writeCookie } from '../../http/cookies.js';
import type { YiiSessionOptions } from '../../http/yii.options.js';
import { withDeadline } from '../../support/waiting.js';
import { PhpFormatError } from '../../yii/php-format.js';
import { PhpSessionData, type SessionValues } from '../../yii/php-session-data.js';
import type { YiiSessionStore } from '../../yii/stores.interface.js';
import type { Warn } from './warnings.js';
import { YiiSessionUnavailableException } from './yii.error.js';

/** What PHP can issue, up to the length that fits a file's name. Nothing else reaches a store. */
const SESSION_ID = /^[a-z\d,-]{22,250}$/i;
const TIMEOUT_MS = 3000;
/** Cookies of one name, from other paths or domains, that a logout follows up. */
const MAX_IDS = 5;

interface PhpSession {
  id: string;
  data: PhpSessionData;
}

/** The PHP session of each request: its cookie, and its bytes in the store. */
export class PhpSessions {
  readonly #name: string;
  readonly #loading = new WeakMap<HttpCall, Promise<void>>();
  /** `null` for a request that is known to have none. */
  readonly #known = new WeakMap<HttpCall, PhpSession | null>();
  readonly #unreadable = new WeakSet<HttpCall>();
  #hasFoundOne = false;

  constructor(
    private readonly options: YiiSessionOptions,
    private readonly warn: Warn,
  ) {
    this.#name = options.cookie?.name ?? 'PHPSESSID';
  }

  async open(moduleRef: ModuleRef): Promise<void> {
    await this.options.store.open?.({ moduleRef, warn: this.warn });
  }

  isSent(call: HttpCall): boolean {
    return cookieValues(call.request, this.#name).length > 0;
  }

  /** Asks the store once for each request. */
  async read(call: HttpCall): Promise<PhpSessionData | undefined> {
    if (!this.#known.has(call) && !this.#loading.has(call)) this.#loading.set(call, this.#load(call));
    if (!this.#known.has(call)) await this.#loading.get(call);
    return this.peek(call);
  }

  /** What `read` has found, with this request's changes. */
  peek(call: HttpCall): PhpSessionData | undefined {
    return this.#known.get(call)?.data;
  }

  idOf(call: HttpCall): string | undefined {
    return this.#known.get(call)?.id;
  }

  /** Whether the request may have a session that Yii can read and we cannot. A new cookie would take it from Yii. */
  isUnreadable(call: HttpCall): boolean {
    return this.#unreadable.has(call);
  }

  /** Whether it is certain, without asking the store, that the request has no session. */
  hasNone(call: HttpCall): boolean {
    return this.#known.has(call) ? !this.#known.get(call) : !this.isSent(call);
  }

  /** Sets values in the session, if there is one. `ifStill` guards against what Yii has written since `read`. */
  async update(call: HttpCall, values: SessionValues, ifStill?: (latest: PhpSessionData) => boolean): Promise<void> {
    await this.read(call);
    const session = this.#known.get(call);
    if (!session) return;
    session.data = session.data.with(values);
    await this.#ask((store) =>
      store.update(session.id, (bytes) => {
        const latest = this.#parse(bytes);
        return latest && (ifStill?.(latest) ?? true) ? latest.with(values).bytes : bytes;
      }),
    );
  }

  /** Starts a session under a new id, never one that a client chose. The cookie is set before this returns. */
  create(call: HttpCall, values: SessionValues): Promise<void> {
    const session = this.#newSession(undefined, values);
    this.#switchTo(call, session);
    return this.#ask((store) => store.create(session.id, session.data.bytes));
  }

  /** Moves to a new id, as Yii does at a login, so that one planted or seen before is worthless. */
  async replace(call: HttpCall, values: SessionValues, keeps: (data: PhpSessionData) => boolean): Promise<void> {
    // A password check lies between the first read and now.
    const oldId = (await this.read(call)) && this.idOf(call);
    const bytes = oldId ? await this.#ask((store) => store.read(oldId)) : undefined;
    const old = bytes && this.#parse(bytes);
    const session = this.#newSession(old && keeps(old) ? old : undefined, values);
    await this.#ask((store) => store.create(session.id, session.data.bytes));
    await this.#deleteAll(call);
    this.#switchTo(call, session);
  }

  async destroy(call: HttpCall): Promise<void> {
    await this.#deleteAll(call);
    this.dropCookie(call);
  }

  dropCookie(call: HttpCall): void {
    const hadCookie = this.isSent(call) || this.#known.get(call);
    this.#known.set(call, null);
    if (hadCookie && call.canRespond) writeCookie(call, this.#name, '', this.options.cookie ?? {}, 0);
  }

  async #load(call: HttpCall): Promise<void> {
    const isAmbiguous = cookieValues(call.request, this.#name).length > 1;
    if (isAmbiguous)
      this.warn(
        `A request had several cookies named ${this.#name}, so none counted. Give yii.session.cookie the path and domain that Yii uses.`,
      );
    const [id] = isAmbiguous ? [] : this.#sentIds(call);
    const bytes = id === undefined ? undefined : await this.#ask((store) => store.read(id));
    if (bytes) this.#hasFoundOne = true;
    else if (id !== undefined && !this.#hasFoundOne)
      this.warn(
        'yii.session.store has found no session yet for any cookie. That is normal for one that has ended; otherwise, check its path, table or prefix.',
      );
    const data = bytes && this.#parse(bytes);
    if (isAmbiguous || (bytes && !data)) this.#unreadable.add(call);
    if (!this.#known.has(call)) this.#known.set(call, data ? { id: id!, data } : null);
  }

  #parse(bytes: Buffer): PhpSessionData | undefined {
    try {
      return new PhpSessionData(bytes, this.options.serializeHandler ?? 'php');
    } catch (error) {
      if (!(error instanceof PhpFormatError)) throw error;
      this.warn(
        "A PHP session could not be read. Set yii.session.serializeHandler to PHP's session.serialize_handler.",
      );
      return undefined;
    }
  }

  #sentIds(call: HttpCall): string[] {
    const ids = cookieValues(call.request, this.#name).map((value) => value.replace(/%2c/gi, ','));
    return ids.filter((id) => SESSION_ID.test(id)).slice(0, MAX_IDS);
  }

  async #deleteAll(call: HttpCall): Promise<void> {
    const ids = new Set([...this.#sentIds(call), this.idOf(call)]);
    for (const id of ids) if (id) await this.#ask((store) => store.delete(id));
  }

  #newSession(from: PhpSessionData | undefined, values: SessionValues): PhpSession {
    return { id: randomBytes(16).toString('hex'), data: (from ?? this.#parse(Buffer.alloc(0))!).with(values) };
  }

  #switchTo(call: HttpCall, session: PhpSession): void {
    writeCookie(call, this.#name, session.id, this.options.cookie ?? {}, this.options.cookieLifetime || undefined);
    this.#known.set(call, session);
  }

  async #ask<T>(question: (store: YiiSessionStore) => Promise<T>): Promise<T> {
    try {
      return await withDeadline(
        question(this.options.store),
        TIMEOUT_MS,
        () => new Error('It did not answer in time.'),
      );
    } catch (error) {
      // The message may name the session's file or key, and its id is a credential.
      const message = String((error as Error | undefined)?.message).replace(/[a-z\d,-]{22,}/gi, '…');
      this.warn(`yii.session.store failed: ${message}`);
      throw new YiiSessionUnavailableException();
    }
  }
}
