import { secretOwner } from './secret-owner.js';

it.each(['7', 'ann","bob', 'a\\b'])('writes the owner %p as JSON, so that no id can pass for two', (id) => {
  expect(JSON.parse(secretOwner(null, [id]))).toEqual([null, id]);
});
