import type { RuleRegistry } from '../decision/rule-registry.js';
import { type BaselineNames, Snapshot } from '../decision/snapshot.js';
import { TenantRoles } from '../decision/tenant-roles.js';
import type { RbacOptions } from '../rbac.options.js';
import type { AssignmentFilter, AssignmentRow, HierarchyRows, RbacStoreReader } from '../store.interface.js';
import { supportedFilter, readTenantRoles } from '../tenants/tenant-store.js';

export interface DraftHost {
  rules: RuleRegistry;
  baseline: BaselineNames;
  /** The names that the app's routes test. */
  routeNames: ReadonlySet<string>;
  options: RbacOptions;
  maxNameLength: number;
  warn(message: string): void;
}

/** A store gives the same rows again while they are unchanged, which spares each delegated change a compilation. */
const compiled = new WeakMap<DraftHost, WeakMap<HierarchyRows, Snapshot>>();

/** What a change reads: the store itself, and never the cache. */
export class StoreView {
  protected compiled: Snapshot | undefined;

  constructor(
    readonly reader: RbacStoreReader,
    readonly host: DraftHost,
  ) {}

  get rules(): RuleRegistry {
    return this.host.rules;
  }

  get options(): RbacOptions {
    return this.host.options;
  }

  /** Whether the options give an item of this name a meaning. */
  isConfigured(name: string): boolean {
    const { guest, signedIn } = this.host.baseline;
    return [guest, signedIn, Object.entries(this.options.grantable ?? {}).flat(2)].some((list) => list.includes(name));
  }

  async snapshot(): Promise<Snapshot> {
    if (this.compiled) return this.compiled;
    const rows = await this.reader.readHierarchy();
    const known = compiled.get(this.host) ?? compiled.set(this.host, new WeakMap()).get(this.host)!;
    if (!known.has(rows)) known.set(rows, new Snapshot(rows, this.host.baseline));
    return (this.compiled = known.get(rows)!);
  }

  async rolesOf(tenant: string): Promise<TenantRoles> {
    return new TenantRoles(await readTenantRoles(this.reader, { tenants: [tenant] }));
  }

  readAssignments(filter: AssignmentFilter): Promise<AssignmentRow[]> {
    return this.reader.readAssignments(supportedFilter(this.reader, filter));
  }
}
