export { ConfigurationError, SecurityError } from './security.error.js';
