/** @import { Attributes } from './dom.js' */
import { get } from './api.js';
import { suggestingInput } from './fields.js';

/**
 * An input that suggests roles and permissions, or only those of one `type`.
 * @type {(name: string, attributes?: Attributes, type?: string) => HTMLElement}
 */
export const itemInput = (name, attributes = {}, type = undefined) =>
  suggestingInput(name, attributes, async (search) => {
    const { rows } = await get('items', { search, type, limit: 20 });
    return rows.map((item) => [item.name, item.description ?? item.type]);
  });
