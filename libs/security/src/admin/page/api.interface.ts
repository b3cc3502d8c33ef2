// The API as the page's scripts see it. They are checked against these types, which come from the code that answers.
import type { AssignmentViews } from '../api/assignment-views.js';
import type { CHANGES, ChangeName } from '../api/changes.js';
import type { explain } from '../api/explain.js';
import type { HistoryViews } from '../api/history-views.js';
import type { ItemViews } from '../api/item-views.js';
import type { PageContexts } from '../api/page-context.js';
import type { PolicyChanges } from '../api/policy-changes.js';
import type { RouteViews } from '../api/route-views.js';
import type { UserNames } from '../api/user-names.js';

/** What is left of a value after its way through JSON. */
export type Json<T> = T extends Date ? string : T extends object ? { [Key in keyof T]: Json<T[Key]> } : T;

type Answers<Routes> = {
  [Name in keyof Routes]: Routes[Name] extends (...args: never[]) => infer Answer ? Json<Awaited<Answer>> : never;
};

export type Gets = Answers<{
  context: PageContexts['of'];
  items: ItemViews['list'];
  item: ItemViews['item'];
  graph: ItemViews['graph'];
  assignments: AssignmentViews['list'];
  permissions: AssignmentViews['permissions'];
  tenants: AssignmentViews['tenants'];
  history: HistoryViews['list'];
  routes: RouteViews['list'];
  users: UserNames['search'];
}>;

export type Posts = Answers<
  { [Name in ChangeName]: ReturnType<(typeof CHANGES)[Name]> } & {
    preview: PolicyChanges['preview'];
    explain: typeof explain;
  }
>;

export type RowOf<Name extends keyof Gets> = Gets[Name] extends { rows: (infer Row)[] } ? Row : never;

export type { ChangeName };
