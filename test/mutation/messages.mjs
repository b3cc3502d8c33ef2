// Keeps Stryker from mutating what only words an error or a log line.
import { declareValuePlugin, PluginKind } from '@stryker-mutator/api/plugin';

const SENTENCE = /[a-z]{2} [a-z]/i;

function isMessage(path) {
  if (path.isStringLiteral()) return SENTENCE.test(path.node.value);
  if (path.isTemplateLiteral()) return path.node.quasis.some((part) => SENTENCE.test(part.value.raw));
  if (path.listKey !== 'arguments') return false;
  const { callee } = path.parent;
  return path.parentPath.parentPath.isThrowStatement() || ['warn', 'error', 'log'].includes(callee.property?.name);
}

export const strykerPlugins = [
  declareValuePlugin(PluginKind.Ignore, 'messages', {
    shouldIgnore: (path) => (isMessage(path) ? 'It changes only a message.' : undefined),
  }),
];
