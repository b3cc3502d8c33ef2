// Calls the JSON API, which lies below the page's own address.
import { askForToken, tokenHeader, usesToken } from './token.js';

/** Who is signed in, the guarding permission, the app's rules, and the CSRF token. */
export const context = {};

const SIGNED_OUT = usesToken
  ? 'The token was not accepted. It may have expired.'
  : 'You are signed out. Sign in again in another tab, then retry.';

async function send(name, query, body) {
  const url = new URL(`${location.origin}${location.pathname.replace(/\/$/, '')}/api/${name}`);
  for (const [key, value] of Object.entries(query)) if (value != null && value !== '') url.searchParams.set(key, value);
  const own = body && { 'content-type': 'application/json', [context.csrf.header]: context.csrf.token };
  const response = await fetch(url, {
    method: body ? 'POST' : 'GET',
    headers: { accept: 'application/json', ...tokenHeader(), ...own },
    body: JSON.stringify(body),
    redirect: 'manual',
    referrerPolicy: 'same-origin',
  }).catch(() => {
    throw new Error('The server cannot be reached. Try again.');
  });
  const answer = await response.json().catch(() => undefined);
  if (response.ok && answer) return answer;
  const isSignedOut = response.status === 401 || response.type === 'opaqueredirect';
  throw Object.assign(
    new Error(isSignedOut ? SIGNED_OUT : (answer?.message ?? `The server answered with status ${response.status}.`)),
    { code: isSignedOut ? 'SIGNED_OUT' : answer?.code },
  );
}

async function loadContext() {
  const loaded = await send('context', {});
  // What is on the page, and a change that is waiting, were another user's.
  if (usesToken && loaded.userId !== (context.userId ?? loaded.userId))
    throw new Error('That token is another user’s. Reload the page to change user.');
  Object.assign(context, loaded);
}

/** Finds out who is signed in. `false` if they would not give a token. */
export const start = () => (usesToken ? askForToken(loadContext) : loadContext().then(() => true));

async function call(name, query, body) {
  try {
    return await send(name, query, body);
  } catch (error) {
    // Signing in again ends the CSRF token that this tab holds.
    if (error.code?.startsWith('CSRF_')) await loadContext();
    else if (!(usesToken && error.code === 'SIGNED_OUT' && (await askForToken(loadContext)))) throw error;
    return send(name, query, body);
  }
}

export const get = (name, query = {}) => call(name, query);

export const post = (name, body) => call(name, {}, body);

/** Wraps a loader so that a slow answer cannot overwrite that of a later call. */
export function latestOnly(load, onAnswer, onError) {
  let latest = 0;
  return async (...args) => {
    const call = ++latest;
    try {
      const answer = await load(...args);
      if (call === latest) await onAnswer(answer, ...args);
    } catch (error) {
      if (call === latest) onError(error);
    }
  };
}
