// CommonJS in both builds: entities are declared while the package loads, and a `require` inside `try` is the one way
// to load a package at once and only if it is installed that Node and bundlers all understand.
function load() {
  try {
    return require('typeorm');
  } catch (error) {
    // A bundle in ES module format has no `require` for the packages that it leaves out.
    if (!/require/i.test(error.message) || error.code) throw error;
    const { realpathSync } = process.getBuiltinModule('node:fs');
    const entry = process.argv[1] ? realpathSync(process.argv[1]) : `${process.cwd()}/`;
    return process.getBuiltinModule('node:module').createRequire(entry)('typeorm');
  }
}

try {
  exports.typeorm = load();
} catch (error) {
  if (!/Cannot find (module|package) ['"]typeorm['"]/.test(error.message)) throw error;
  exports.typeorm = undefined;
}
