/**
 * Whom a secret was issued to, as the JSON that is signed into its cookie or kept in the session: what `bindTo` says,
 * then the users whom the browser's logins name. A secret of one owner fails for any other.
 */
export type SecretOwner = string;

/** `inPhp` is the user of Yii's session, who may have signed in there since this app last saw the browser. */
export const secretOwner = (boundId: string | null, userIds: readonly string[], inPhp?: string): SecretOwner =>
  JSON.stringify(inPhp === undefined || userIds.includes(inPhp) ? [boundId, ...userIds] : [boundId, ...userIds, inPhp]);

export const GUEST: SecretOwner = secretOwner(null, []);
