// Calls the JSON API, which lies below the page's own address.
/** @import { Gets, Posts } from '../page/api.interface.js' */
import { chosenTenant } from './address.js';
import { askForToken, tokenHeader, usesToken } from './token.js';

/** @typedef {Record<string, string | number | null | undefined>} Query */
/** @typedef {{ offset: number, limit: number }} Range */

/** Who is signed in, and what the app has set up. `start` fills it in. */
export const context = /** @type {Gets['context']} */ ({});

/** @type {Map<string, string>} The names that have come with answers, by user id. */
export const userNames = new Map();

/** The tenant whose roles and assignments are shown, if it is only one's. */
export const shownTenant = () => (context.isConfined ? context.tenant : chosenTenant()) ?? undefined;

export class ApiError extends Error {
  /**
   * @param {string} message
   * @param {string} code
   */
  constructor(message, code = '') {
    super(message);
    this.code = code;
  }
}

export const codeOf = (/** @type {unknown} */ error) => (error instanceof ApiError ? error.code : '');

const SIGNED_OUT = usesToken
  ? 'The token was not accepted. It may have expired.'
  : 'You are signed out. Sign in again in another tab, then retry.';

/**
 * @param {string} name
 * @param {Query} query
 * @param {object} [body]
 */
async function send(name, query, body) {
  const url = new URL(`${location.origin}${location.pathname.replace(/\/$/, '')}/api/${name}`);
  for (const [key, value] of Object.entries(query))
    if (value != null && value !== '') url.searchParams.set(key, String(value));
  const own = body && { 'content-type': 'application/json', [context.csrf.header]: context.csrf.token };
  const response = await fetch(url, {
    method: body ? 'POST' : 'GET',
    headers: { accept: 'application/json', ...tokenHeader(), ...own },
    body: JSON.stringify(body),
    redirect: 'manual',
    referrerPolicy: 'same-origin',
  }).catch(() => {
    throw new ApiError('The server cannot be reached. Try again.');
  });
  if (response.status === 401 || response.type === 'opaqueredirect') throw new ApiError(SIGNED_OUT, 'SIGNED_OUT');
  const answer = await response.json().catch(() => undefined);
  if (!response.ok || !answer)
    throw new ApiError(answer?.message ?? `The server answered with status ${response.status}.`, String(answer?.code));
  for (const { id, name } of answer.users ?? []) userNames.set(id, name);
  return answer;
}

async function loadContext() {
  /** @type {Gets['context']} */
  const loaded = await send('context', {});
  // What is on the page, and a change that is waiting, were meant for these two.
  if (context.csrf && (loaded.userId !== context.userId || loaded.tenant !== context.tenant))
    throw new ApiError('That is another user or tenant than this page was opened for. Reload the page to change.');
  Object.assign(context, loaded);
}

/** Finds out who is signed in. `false` if they would not give a token. */
export const start = () => (usesToken ? askForToken(loadContext) : loadContext().then(() => true));

/** @type {typeof send} */
async function call(name, query, body) {
  // A tenant's own page names it too, so that it is refused if the app has moved the user to another in a second tab.
  const whole = { tenant: shownTenant(), ...query };
  try {
    return await send(name, whole, body);
  } catch (error) {
    // Signing in again ends the CSRF token that this tab holds.
    if (codeOf(error).startsWith('CSRF_')) await loadContext();
    else if (!(usesToken && codeOf(error) === 'SIGNED_OUT' && (await askForToken(loadContext)))) throw error;
    return send(name, whole, body);
  }
}

/** @type {<Name extends keyof Gets>(name: Name, query?: Query) => Promise<Gets[Name]>} */
export const get = (name, query = {}) => call(name, query);

/** @type {<Name extends keyof Posts>(name: Name, body: object, query?: Query) => Promise<Posts[Name]>} */
export const post = (name, body, query = {}) => call(name, query, body);
