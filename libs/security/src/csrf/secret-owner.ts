/**
 * Whom a secret was issued to, as the JSON that is signed into its cookie or kept in the session: what `bindTo` says,
 * then the users whom the browser's logins name. A secret of one owner fails for any other.
 */
export type SecretOwner = string;

/** `inPhp` is the user of Yii's session, who may have signed in there since this app last saw the browser. */
export function secretOwner(boundId: string | null, userIds: readonly string[], inPhp?: string): SecretOwner {
  const ids = inPhp === undefined || userIds.includes(inPhp) ? userIds : [...userIds, inPhp];
  // The usual owners need no escaping, and JSON.stringify would be the dearest part of a check.
  if (boundId === null && ids.length === 0) return '[null]';
  if (boundId === null && ids.length === 1 && /^[\w-]+$/.test(ids[0]!)) return `[null,"${ids[0]}"]`;
  return JSON.stringify([boundId, ...ids]);
}

export const GUEST: SecretOwner = secretOwner(null, []);
