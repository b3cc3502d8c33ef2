import type { HttpCall } from '../call.js';
import {
  cookieNamesOf,
  dataOf,
  dropSessionCookie,
  idOf,
  nativeSessionOf,
  readStored,
  type NativeSession,
} from './native-session.js';

declare module '../call.js' {
  interface Call {
    /** @internal The session whose saves are checked. */
    checkedSession?: NativeSession;
  }
}

type Save = (this: NativeSession, done: (error?: Error | null) => void) => void;

/**
 * Both middlewares save a request's copy of the session when it ends, and stores recreate one that has been destroyed
 * meanwhile. So a save first looks whether the session is still there. Unless this request changed it, the value under
 * `sharedKey` is left as the store has it.
 */
export function refuseStaleSaves(call: HttpCall, sharedKey: string): void {
  const session = nativeSessionOf(call);
  if (call.checkedSession === session) return;
  call.checkedSession = session;
  const save: Save = session.save;
  const shared = session[sharedKey];
  const value = (done?: (error?: Error | null) => void): Promise<void> => {
    const saving = saveIfStored(call, session, save, session[sharedKey] === shared ? sharedKey : undefined);
    saving.then(
      () => done?.(),
      (error: Error) => done?.(error),
    );
    return saving;
  };
  Object.defineProperty(session, 'save', { value, configurable: true, writable: true });
  // Reloading puts a new object on the request.
  const { reload } = session;
  const reloadChecked: NativeSession['reload'] = (done) => {
    const recheck = (): void => nativeSessionOf(call) && refuseStaleSaves(call, sharedKey);
    return done ? reload.call(session, (error) => (recheck(), done(error))) : reload.call(session)?.then(recheck);
  };
  Object.defineProperty(session, 'reload', { value: reloadChecked, configurable: true, writable: true });
}

async function saveIfStored(call: HttpCall, session: NativeSession, save: Save, sharedKey?: string): Promise<void> {
  const id = idOf(session);
  // An id that the browser did not send is new, and not stored yet.
  if (cookieNamesOf(call, id).length > 0) {
    const stored = await readStored(call, id);
    if (!stored) {
      if (call.canRespond && nativeSessionOf(call) === session)
        call.response.beforeHeaders((drop) => nativeSessionOf(call) === session && dropSessionCookie(call, id, drop));
      return;
    }
    // Fastify's `rolling` saves every session, and would undo what other requests have written.
    if (session.isModified?.() === false) {
      const data = dataOf(stored);
      for (const [key] of dataOf(session)) delete session[key];
      for (const [key, value] of data) session[key] = value;
    } else if (sharedKey !== undefined && sharedKey in stored) session[sharedKey] = stored[sharedKey];
  }
  await new Promise<void>((resolve, reject) => save.call(session, (error) => (error ? reject(error) : resolve())));
}
