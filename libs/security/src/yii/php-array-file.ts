import { decodeText, FileFormatError } from '../support/decode-text.js';
import { phpUnserialize } from './php-unserialize.js';

/** The parts of php-parser's tree that a file of data uses. */
interface Node {
  kind: string;
  loc?: { start: { line: number } };
  value?: unknown;
  raw?: string;
  name?: string | Node;
  type?: string;
  isDoubleQuote?: boolean;
  byRef?: boolean;
  unpack?: boolean;
  children?: Node[];
  items?: Node[];
  arguments?: Node[];
  key?: Node | null;
  expr?: Node | null;
  left?: Node;
  right?: Node;
  what?: Node;
  offset?: Node;
}

/** One entry of the array that a file returns. */
export interface PhpFileEntry {
  key: string;
  value: unknown;
  /** Throws an error that points at this entry. */
  refuse(problem: string): never;
}

const constants = new Map<string, unknown>([
  ['Item::TYPE_ROLE', 1],
  ['Item::TYPE_PERMISSION', 2],
  ['INF', Infinity],
  ['NAN', NaN],
]);
const harmlessStatements = new Set(['noop', 'usegroup', 'declare', 'inline']);
const onlyLiterals = 'Only literal values can be imported, because the file is never run. Write out the value';

/** Reads a file of the form `<?php return [...];`, as Yii's file store writes them. Nothing in it is run. */
export async function parsePhpArrayFile(bytes: Uint8Array, file: string): Promise<PhpFileEntry[]> {
  const text = decodeText(bytes, file, { keepMixedLineEnds: true });
  const { Engine } = (await import('php-parser')).default;
  const reader = new LiteralReader(file);
  try {
    return reader.program(new Engine({ ast: { withPositions: true } }).parseCode(text, file) as unknown as Node);
  } catch (error) {
    if (error instanceof FileFormatError) throw error;
    const { lineNumber = 1 } = error as { lineNumber?: number };
    throw new FileFormatError('YII_FILE_INVALID', file, lineNumber, 'This is not valid PHP, or it nests too deeply');
  }
}

class LiteralReader {
  constructor(private readonly file: string) {}

  program(program: Node): PhpFileEntry[] {
    const statement = program.children?.find((child) => !harmlessStatements.has(child.kind));
    if (statement?.kind !== 'return' || statement.expr?.kind !== 'array')
      return this.refuse(statement ?? program, 'Expected "<?php return [...];" and no other code');
    return [...this.entries(statement.expr)].map(([key, node]) => ({
      key,
      value: this.value(node),
      refuse: (problem) => this.refuse(node, problem),
    }));
  }

  private value(node: Node): unknown {
    switch (node.kind) {
      case 'nullkeyword':
        return null;
      case 'boolean':
        return node.value;
      case 'number':
        return toNumber(node.value as string);
      case 'string':
        // The parser would take each such byte for a character.
        if (node.isDoubleQuote && /(?<!\\)(\\\\)*\\(x[89a-f][\da-f]|[23][0-7]{2})/i.test(node.raw ?? ''))
          this.refuse(node, 'Write the characters of this string as they are, not as escaped bytes');
        return node.value;
      case 'array':
        return this.array(node);
      case 'bin':
        return this.concatenation(node);
      case 'unary':
        return this.negation(node);
      case 'call':
        return this.serializedObject(node);
      default:
        return constants.get(constantName(node)) ?? this.refuse(node, onlyLiterals);
    }
  }

  private array(node: Node): unknown {
    const entries = [...this.entries(node)].map(([key, value]) => [key, this.value(value)] as const);
    const isList = entries.every(([key], index) => key === String(index));
    return isList ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  }

  /** As in PHP, a repeated key keeps its last value, and an entry without a key follows the highest integer. */
  private entries(array: Node): Map<string, Node> {
    const entries = new Map<string, Node>();
    let next = 0;
    for (const entry of array.items ?? []) {
      if (entry.kind !== 'entry' || entry.byRef || entry.unpack) this.refuse(entry, onlyLiterals);
      const key = entry.key ? this.value(entry.key) : next;
      if (typeof key !== 'string' && typeof key !== 'bigint' && !Number.isSafeInteger(key))
        this.refuse(entry, 'A key must be a string or an integer');
      const name = String(key);
      if (/^(0|[1-9]\d{0,14})$/.test(name)) next = Math.max(next, Number(name) + 1);
      entries.set(name, entry.value as Node);
    }
    return entries;
  }

  /** This is how PHP exports a string that has NUL bytes. */
  private concatenation(node: Node): string {
    const parts = node.type === '.' ? [this.value(node.left!), this.value(node.right!)] : [null];
    return parts.every((part) => typeof part === 'string') ? parts.join('') : this.refuse(node, onlyLiterals);
  }

  private negation(node: Node): number | bigint {
    const value = node.type === '-' ? this.value(node.what!) : null;
    return typeof value === 'number' || typeof value === 'bigint' ? -value : this.refuse(node, onlyLiterals);
  }

  /** Yii exports an object as `unserialize('…')`. */
  private serializedObject(node: Node): unknown {
    const [argument, ...others] = node.arguments ?? [];
    const serialized = constantName(node.what!) === 'unserialize' && argument && !others[0] && this.value(argument);
    if (typeof serialized !== 'string') return this.refuse(node, onlyLiterals);
    try {
      return phpUnserialize(Buffer.from(serialized));
    } catch {
      return this.refuse(node, 'The argument of unserialize() is damaged');
    }
  }

  private refuse(node: Node, problem: string): never {
    throw new FileFormatError('YII_FILE_INVALID', this.file, node.loc?.start.line ?? 1, problem);
  }
}

function constantName(node: Node): string {
  if (node.kind === 'staticlookup') return `${constantName(node.what!)}::${constantName(node.offset!)}`;
  const isName = node.kind === 'name' || node.kind === 'identifier';
  return isName && typeof node.name === 'string' ? node.name.replace(/^\\?(yii\\rbac\\)?/, '') : '';
}

function toNumber(literal: string): number | bigint {
  const digits = literal.replaceAll('_', '').replace(/^0(?=[0-7]+$)/, '0o');
  const number = Number(digits);
  const isLongInteger =
    !Number.isSafeInteger(number) && /^(\d+|0[xob]\w+)$/i.test(digits) && BigInt(digits) < 2n ** 63n;
  return isLongInteger ? BigInt(digits) : number;
}
