import { promisify } from 'node:util';
import type { HttpCall } from '../call.js';
import { allCookies } from '../cookies.js';
import type { DropCookies } from '../http-response.js';

type Done<T = void> = (error?: Error | null, result?: T) => void;

export type SessionData = Record<string, unknown>;

/** What express-session and @fastify/session have in common. */
export interface NativeSession extends SessionData {
  regenerate: (done: Done) => void;
  destroy: (done: Done) => void;
  save: (done: Done) => void;
  reload: (done?: Done) => Promise<void> | undefined;
  touch: () => void;
  /** Express only. */
  id?: string;
  /** Fastify only. */
  sessionId?: string;
  isModified?: () => boolean;
  cookie?: { path?: string; domain?: string | null };
}

interface SessionStore {
  get: (id: string, done: Done<SessionData | null>) => void;
  set: (id: string, data: SessionData, done: Done) => void;
  destroy: (id: string, done: Done) => void;
}

interface SessionRequest {
  session: NativeSession;
  sessionStore: SessionStore;
  /** Express only. */
  sessionID?: string;
}

const requestOf = (call: HttpCall): SessionRequest => call.request.native as unknown as SessionRequest;

/** Read each time, because regenerating puts a new object on the request. */
export const nativeSessionOf = (call: HttpCall): NativeSession => requestOf(call).session;

// On Fastify, `id` is the app's to use; on Express, so is `sessionId`.
export const idOf = (session: NativeSession): string => (session.isModified ? session.sessionId : session.id) ?? '';

/** Named keys only: @fastify/session keeps the id under a symbol. */
export const dataOf = (session: SessionData): [string, unknown][] =>
  Object.entries(session).filter(([key]) => key !== 'cookie');

export const run = (session: NativeSession, step: 'regenerate' | 'destroy' | 'save'): Promise<void> =>
  promisify(session[step]).call(session);

/** What the store holds now, which other requests may have changed since this one began. */
export function readStored(call: HttpCall, id: string): Promise<SessionData | undefined> {
  return new Promise((resolve, reject) =>
    requestOf(call).sessionStore.get(id, (error, data) => {
      // Both middlewares take this code for "no such session".
      if (error && (error as NodeJS.ErrnoException).code !== 'ENOENT') reject(error);
      else resolve(data ?? undefined);
    }),
  );
}

export function writeStored(call: HttpCall, id: string, data: SessionData): Promise<void> {
  const store = requestOf(call).sessionStore;
  return promisify(store.set).call(store, id, data);
}

export function deleteStored(call: HttpCall, id: string): Promise<void> {
  const store = requestOf(call).sessionStore;
  return promisify(store.destroy).call(store, id);
}

const holdsId = (text: string | undefined, id: string): boolean =>
  id !== '' && text !== undefined && text.includes(`${encodeURIComponent(id)}.`);

/** Neither middleware tells the name of its cookie; it is the one that holds the signed id. */
export function cookieNamesOf(call: HttpCall, id: string): string[] {
  return Object.entries(allCookies(call.request))
    .filter(([, value]) => holdsId(value, id))
    .map(([name]) => name);
}

/** Keeps the middleware from setting or deleting its cookie. `sentId` is the id that came with the request. */
export function dropSessionCookie(call: HttpCall, sentId: string, drop: DropCookies): void {
  const request = requestOf(call);
  const names = cookieNamesOf(call, sentId);
  const id = request.session ? idOf(request.session) : '';
  drop((line) => holdsId(line, id) || names.some((name) => line.startsWith(`${name}=`)));
  // express-session adds its cookie later still, but only if the request has an id.
  if (request.sessionID !== undefined) request.sessionID = undefined;
}
