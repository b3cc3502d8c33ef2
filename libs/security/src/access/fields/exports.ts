export { hideFields } from './hide-fields.js';
export { VisibleWith, type VisibleWithOptions } from './visible-with.decorator.js';
