// Calls the JSON API, which lies below the page's own address.

/** Who is signed in, the guarding permission, the app's rules, and the CSRF token. */
export const session = {};

async function send(name, query, options) {
  const url = new URL(`${location.origin}${location.pathname.replace(/\/$/, '')}/api/${name}`);
  for (const [key, value] of Object.entries(query)) if (value != null && value !== '') url.searchParams.set(key, value);
  const headers = { accept: 'application/json', ...options?.headers };
  const response = await fetch(url, { ...options, headers, redirect: 'manual', referrerPolicy: 'same-origin' }).catch(
    () => {
      throw new Error('The server cannot be reached. Try again.');
    },
  );
  const body = await response.json().catch(() => undefined);
  if (response.ok && body) return body;
  const isSignedOut = response.status === 401 || response.type === 'opaqueredirect';
  const message = isSignedOut ? 'You are signed out. Sign in again in another tab, then retry.' : body?.message;
  throw Object.assign(new Error(message ?? `The server answered with status ${response.status}.`), {
    code: body?.code,
  });
}

export const get = (name, query = {}) => send(name, query);

export const loadSession = async () => Object.assign(session, await get('session'));

export async function post(name, body) {
  const attempt = () => {
    const headers = { 'content-type': 'application/json', [session.csrf.header]: session.csrf.token };
    return send(name, {}, { method: 'POST', headers, body: JSON.stringify(body) });
  };
  try {
    return await attempt();
  } catch (error) {
    // Signing in again ends the token that this tab holds.
    if (!error.code?.startsWith('CSRF_')) throw error;
    await loadSession();
    return attempt();
  }
}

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
