export { PhpFormatError, PhpObject, type PhpFormatErrorCode } from './php-format.js';
export { phpSerialize } from './php-serialize.js';
export { phpUnserialize } from './php-unserialize.js';
export type { YiiRbacCache, YiiSessionStore, YiiStoreHost } from './stores.interface.js';
export { yiiRoutePermissions } from './route-permissions.js';
