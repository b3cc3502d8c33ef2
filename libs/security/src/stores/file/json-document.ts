import { FileFormatError, lineAt } from '../../support/decode-text.js';
import { quote } from '../../rbac/rbac.error.js';

export type JsonPath = (string | number)[];

export interface JsonDocument {
  value: unknown;
  /** Throws an error with the line of the value at `path`. */
  refuse(path: JsonPath, problem: string): never;
}

const MAX_DEPTH = 100;

/** Strict JSON, without what `JSON.parse` would silently lose and the next write would then erase. */
export async function parseJsonDocument(text: string, file: string): Promise<JsonDocument> {
  const jsonc = await import('jsonc-parser');
  const refuseAt = (offset: number, problem: string): never => {
    throw new FileFormatError('RBAC_FILE_INVALID', file, lineAt(text, offset), problem);
  };
  if (text.trim() === '') refuseAt(0, 'The file is empty. For an empty policy, delete it or write { "version": 1 }');

  const open: Set<string>[] = [];
  const enter = (offset: number): void => {
    if (open.push(new Set()) > MAX_DEPTH) refuseAt(offset, `Values nest more than ${MAX_DEPTH} levels deep`);
  };
  const leave = (): void => void open.pop();
  jsonc.visit(text, {
    onObjectBegin: enter,
    onArrayBegin: enter,
    onObjectEnd: leave,
    onArrayEnd: leave,
    onObjectProperty(key, offset) {
      if (open.at(-1)!.has(key)) refuseAt(offset, `The key ${quote(key)} appears twice`);
      open.at(-1)!.add(key);
    },
    onLiteralValue(value, offset, length) {
      if (typeof value !== 'number' || Math.abs(value) <= Number.MAX_SAFE_INTEGER) return;
      const literal = text.slice(offset, offset + length);
      if (!Number.isFinite(value) || (/^-?\d+$/.test(literal) && String(value) !== literal))
        refuseAt(offset, 'This number is too large to keep exactly. Put it in quotes');
    },
    onComment: (offset) => refuseAt(offset, 'Comments are not allowed, because the next change would erase them'),
    onError(code, offset, length) {
      const problem = jsonc
        .printParseErrorCode(code)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase();
      const found = text.slice(offset, offset + Math.min(length, 20));
      const followsComma = /^[\]}]$/.test(found) && text.slice(0, offset).trimEnd().endsWith(',');
      const place = found === '' ? 'at the end of the file' : `at ${quote(found)}`;
      refuseAt(
        offset,
        `This is not valid JSON: ${followsComma ? `remove the comma before ${quote(found)}` : `${problem} ${place}`}`,
      );
    },
  });

  return {
    value: JSON.parse(text),
    refuse(path, problem) {
      const root = jsonc.parseTree(text)!;
      const node = jsonc.findNodeAtLocation(root, path) ?? jsonc.findNodeAtLocation(root, path.slice(0, -1)) ?? root;
      return refuseAt(node.offset, problem);
    },
  };
}
