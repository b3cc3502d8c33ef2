// file-type is published as ESM only, which CommonJS jest cannot load. The CommonJS build replaces this file with a
// bundle of it (scripts/bundle-detector.mjs), so nothing else may import the package.
export { fileTypeFromBuffer, fileTypeFromFile } from 'file-type';
