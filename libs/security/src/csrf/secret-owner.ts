/**
 * Whom a secret was issued to, as the JSON that is signed into its cookie or kept in the session: what `bindTo` says,
 * then the users whom the browser's logins name. A secret of one owner fails for any other.
 */
export type SecretOwner = string;

export const secretOwner = (boundId: string | null, userIds: readonly string[]): SecretOwner =>
  JSON.stringify([boundId, ...userIds]);

export const GUEST: SecretOwner = secretOwner(null, []);
