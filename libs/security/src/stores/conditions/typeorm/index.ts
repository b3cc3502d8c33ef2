export { filterQuery } from './filter-query.js';
export { findWhere } from './find-where.js';
