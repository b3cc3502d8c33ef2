import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { aText } from '../../support/option-checks.js';
import { blankItem, type NewItem } from '../../rbac/model/item.js';
import { MemoryState } from '../memory/memory-state.js';
import type { PolicyData, RbacStore, RbacStoreWriter } from '../../rbac/store.interface.js';
import { tenantReaderOver } from '../../rbac/tenants/tenant-store.js';
import { lockTimeoutOf, Queue } from '../../support/waiting.js';
import { FileDraft } from './file-draft.js';
import { formatPolicyFile } from './format-policy-file.js';
import { fileBusy, withLockedFile } from './locked-file.js';
import { unlessMissing } from './read-bytes.js';
import { parsePolicyFile } from './read-policy-file.js';

/**
 * Keeps the policy in a JSON file, which people may edit and processes may share. The first change creates it.
 *
 * @example
 * SecurityModule.forRoot({ secret, rbac: { store: fileStore('config/policy.json') } })
 */
export function fileStore(path: string): RbacStore {
  aText(path, 'fileStore(path)');
  const file = new PolicyFile(resolve(path));
  let timeoutMs = lockTimeoutOf(undefined);
  return {
    async open(host) {
      timeoutMs = lockTimeoutOf(host);
      await file.read();
    },
    readHierarchy: async () => (await file.read()).readHierarchy(),
    readAssignments: async (filter, page) => (await file.read()).readAssignments(filter, page),
    countAssignments: async (filter) => (await file.read()).countAssignments(filter),
    readUserIds: async (filter, page) => (await file.read()).readUserIds(filter, page),
    tenants: tenantReaderOver(async (query) => query((await file.read()).tenants)),
    transaction: (work) => file.change(work, timeoutMs),
  };
}

interface Version {
  /** `undefined` while there is no file. */
  bytes: Buffer | undefined;
  /** Rejects if the file is broken, so that a broken file is not parsed for each read either. */
  state: Promise<MemoryState>;
  /** The file's size and times, once they are old enough that an edit would have to change them. */
  stamp?: string;
}

/** The coarsest clock of a common file system. */
const TIME_RESOLUTION_MS = 2000;

const sameBytes = (a: Buffer | undefined, b: Buffer | undefined): boolean => (a && b ? a.equals(b) : a === b);

const toState = (data: PolicyData<NewItem>): MemoryState =>
  new MemoryState({ ...data, items: data.items.map((item) => ({ ...blankItem(item.name, item.type), ...item })) });

class PolicyFile {
  private readonly writers = new Queue();
  private last?: Version;

  constructor(private readonly path: string) {}

  async read(): Promise<MemoryState> {
    const now = Date.now();
    const info = await unlessMissing(this.path, stat(this.path));
    const stamp = info && [info.ino, info.size, info.mtimeMs, info.ctimeMs].join();
    if (stamp && stamp === this.last?.stamp) return this.last.state;
    const version = await this.load();
    if (info && now - info.ctimeMs > TIME_RESOLUTION_MS) version.stamp = stamp;
    return version.state;
  }

  change<T>(work: (writer: RbacStoreWriter) => Promise<T>, timeoutMs: number): Promise<T> {
    const change = (): Promise<T> =>
      withLockedFile(this.path, timeoutMs, async (replace) => {
        const before = await this.load();
        const draft = new FileDraft(await before.state);
        const result = await work(draft);
        if (!draft.changed) return result;
        const data = draft.toData();
        const bytes = Buffer.from(formatPolicyFile(data));
        // An editor takes no lock.
        await replace(bytes, async () => sameBytes(before.bytes, await this.readBytes()));
        this.last = { bytes, state: Promise.resolve(new MemoryState(data)) };
        return result;
      });
    return this.writers.runWithin(timeoutMs, () => fileBusy(this.path), change);
  }

  private async load(): Promise<Version> {
    const bytes = await this.readBytes();
    if (this.last && sameBytes(bytes, this.last.bytes)) return this.last;
    const state = bytes ? parsePolicyFile(bytes, this.path).then(toState) : Promise.resolve(new MemoryState());
    return (this.last = { bytes, state });
  }

  private readBytes(): Promise<Buffer | undefined> {
    return unlessMissing(this.path, readFile(this.path));
  }
}
