// Signs users up in Prisma's transactions, of which only the first commits, and prints what is left.
import 'reflect-metadata';
import { pathToFileURL } from 'node:url';
import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { RbacService, sqlStore } from 'nest-security-suite';

const [client, connectionString] = process.argv.slice(2);
const { PrismaClient } = await import(pathToFileURL(client!).href);
const pool = new pg.Pool({ connectionString });
const prisma = new PrismaClient({ adapter: new PrismaPg(pool) });
let reported = 0;
const rbac = new RbacService({ store: sqlStore(pool), onChange: ({ type }) => type === 'assigned' && reported++ });
await rbac.add(rbac.createRole('a'));
await rbac.checkAccess(1, 'a');
const assign = (manager: object, id: number) => rbac.transaction((inner) => inner.assign('a', id), { manager });
const patience = { maxWait: 60_000, timeout: 60_000 };

await prisma.$transaction(async (tx: any) => assign(tx, (await tx.account.create({ data: { id: 1 } })).id), patience);
const allowed = await rbac.checkAccess(1, 'a');

for (let reads = 0; reads < 14; reads++) {
  let joined: Promise<unknown> | undefined;
  const signUp = async (tx: any) => {
    await tx.account.create({ data: { id: reads + 2 } });
    for (let read = 0; read < reads; read++) await tx.account.count();
    await tx.account.create({ data: { id: 1 } });
  };
  await prisma
    .$transaction((tx: any) => Promise.all([signUp(tx), (joined = assign(tx, reads + 2))]), patience)
    .catch(() => undefined);
  await joined?.catch(() => undefined);
}

const outside = await assign(prisma, 99).catch((error) => error.code);
let ended!: object;
await prisma.$transaction(async (tx: object) => void (ended = tx), patience);
const late = await assign(ended, 98).catch((error) => error.code);
const accounts = (await prisma.account.findMany()).map(({ id }: { id: number }) => id);
console.log(JSON.stringify({ accounts, holders: await rbac.getUserIdsByRole('a'), reported, allowed, outside, late }));
await rbac.close();
await prisma.$disconnect();
await pool.end();
