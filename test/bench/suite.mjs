// The built package. Its name does not resolve here, because this folder has a package.json of its own.
export * from '../../dist/esm/index.js';
