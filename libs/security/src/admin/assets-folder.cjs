// CommonJS in both builds: a module that is compiled to both formats has no way to ask where it is.
exports.assetsFolder = `${__dirname}/assets`;
