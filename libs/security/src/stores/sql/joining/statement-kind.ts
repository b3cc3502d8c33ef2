/** What a statement of the app's does to its transaction. */
export type StatementKind =
  { kind: 'commit' | 'rollback' | 'read' | 'write' } | { kind: 'savepoint' | 'release' | 'rollbackTo'; name: string };

const LEADING_COMMENTS = /^(?:\s|--[^\n]*\n|\/\*[^]*?\*\/)*/;
const SAVEPOINTS = [
  ['savepoint', /^savepoint\s+["`]?([^\s"`;]+)/],
  ['release', /^release\s+(?:savepoint\s+)?["`]?([^\s"`;]+)/],
  ['rollbackTo', /^rollback\s+(?:work\s+|transaction\s+)?to\s+(?:savepoint\s+)?["`]?([^\s"`;]+)/],
] as const;

/** Locks, INTO, a second statement, or a function other than the usual aggregates: any of them may leave a trace. */
const SIDE_EFFECT = /\b(?:update|share|into)\b|;\s*\S|(?<!\b(?:count|sum|min|max|avg|coalesce|exists|in))(?<=[\w"])\(/;

/** Whatever is not surely something else counts as a write. */
export function kindOf(statement: string): StatementKind {
  const text = statement.replace(LEADING_COMMENTS, '').toLowerCase();
  for (const [kind, pattern] of SAVEPOINTS) {
    const name = pattern.exec(text)?.[1];
    if (name) return { kind, name };
  }
  if (/^(commit|end)\b/.test(text)) return { kind: 'commit' };
  if (/^(rollback|abort)\b/.test(text)) return { kind: 'rollback' };
  return { kind: /^(select|show|pragma busy_timeout)\b/.test(text) && !SIDE_EFFECT.test(text) ? 'read' : 'write' };
}

export const steersTransaction = (statement: string): boolean => !['read', 'write'].includes(kindOf(statement).kind);
