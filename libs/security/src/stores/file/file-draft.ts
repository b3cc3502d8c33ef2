import { MemoryState } from '../memory/memory-state.js';
import type { ItemRow } from '../../rbac/store.interface.js';

/** An item that was deleted by hand may have left links and assignments, which a new one of its name must not get. */
export class FileDraft extends MemoryState {
  constructor(base: MemoryState) {
    super(undefined, base);
  }

  override async insertItems(items: readonly ItemRow[]): Promise<void> {
    await this.deleteItems(items.map((item) => item.name));
    await super.insertItems(items);
  }

  override async updateItem(name: string, changes: Partial<ItemRow>): Promise<void> {
    if (changes.name !== undefined && changes.name !== name) await this.deleteItems([changes.name]);
    await super.updateItem(name, changes);
  }
}
