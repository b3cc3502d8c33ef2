import type { INestApplication } from '@nestjs/common';
import { RbacService } from 'nest-security-suite';
import { DataSource } from 'typeorm';
import { User } from './accounts/account.entities.js';
import { AccountsService } from './accounts/accounts.service.js';
import { Task } from './tasks/task.entity.js';
import { randomToken } from './tokens.js';

const USERS = [
  ['owner', 'acme'],
  ['manager', 'acme'],
  ['member', 'acme'],
  ['owner', 'globex'],
] as const;

/** Fills an empty database, and gives the password of its users. */
export async function seed(app: INestApplication): Promise<string | undefined> {
  const { manager } = app.get(DataSource);
  if (await manager.exists(User)) return undefined;

  const password = randomToken();
  for (const [role, orgId] of USERS) {
    const { id } = await app.get(AccountsService).create(`${role}@${orgId}.example`, password);
    await app.get(RbacService).in(orgId).assign(role, id);
    await manager.insert(Task, { orgId, assigneeId: id, title: `A task of the ${role}`, budget: id * 100 });
  }
  return password;
}

/** A shell script. Each request ends with the status that it gets. */
export const requestsToTry = (url: string, password: string): string => String.raw`
api() { curl -s -w ' %{http_code}\n' -H 'Content-Type: application/json' -H "$1" -X "$2" "${url}$3" -d "$4"; }
login() { api '' POST /auth/login '{"email":"'$1'.example","password":"${password}"}' | cut -d'"' -f6; }
OWNER="Authorization: Bearer $(login owner@acme)"
MANAGER="Authorization: Bearer $(login manager@acme)"
MEMBER="Authorization: Bearer $(login member@acme)"
OUTSIDER="Authorization: Bearer $(login owner@globex)"

# The owner sees all tasks. A member sees their own, and can neither see nor set its budget.
api "$OWNER" GET /orgs/acme/tasks  # 200
api "$MEMBER" GET /orgs/acme/tasks  # 200
api "$MEMBER" PATCH /orgs/acme/tasks/3 '{"budget":9000}'  # 422

# Someone from another organization sees nothing, until a task is shared with them.
api "$OUTSIDER" GET /orgs/acme/tasks  # 403
api "$MANAGER" POST /orgs/acme/tasks/2/readers/4  # 204
api "$OUTSIDER" GET /orgs/acme/tasks  # 200

# Acme defines a role. The manager cannot invite to it, as it has more than the manager does.
api "$OWNER" PUT /orgs/acme/roles/Auditor '{"children":["task.read","task.budget"]}'  # 200
api "$MANAGER" POST /orgs/acme/invitations '{"role":"Auditor"}'  # 403
CODE=$(api "$OWNER" POST /orgs/acme/invitations '{"role":"Auditor"}' | cut -d'"' -f4)
api "$OUTSIDER" POST /invitations/accept '{"code":"'$CODE'"}'  # 201
api "$OUTSIDER" GET /orgs/acme/tasks  # 200

# A key of the owner's that can only read.
KEY="X-API-Key: $(api "$OWNER" POST /orgs/acme/keys '{"items":["task.read"]}' | cut -d'"' -f6)"
api "$KEY" GET /orgs/acme/tasks/1  # 200
api "$KEY" PATCH /orgs/acme/tasks/1 '{"done":true}'  # 403

# Who gave what to whom.
api "$OWNER" GET /orgs/acme/history  # 200
`;
