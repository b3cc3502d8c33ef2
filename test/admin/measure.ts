// Times the admin page in Chromium on a large policy: node --import tsx test/admin/measure.ts
import 'reflect-metadata';
import * as security from 'nest-security-suite';
import type { Page } from 'playwright-core';
import { DataSource } from 'typeorm';

// These read the services that the first one finds.
await (await import(new URL('../support/find-services.mjs', import.meta.url).href)).default();
const { closeApps } = await import('../support/app.js');
const { launchBrowser } = await import('../support/browser.js');
const { createDatabase, databaseKinds } = await import('../support/databases.js');
const { services } = await import('../support/services.js');
const { addLargePolicy, startAdmin } = await import('./support.js');

const RUNS = 7;

/** Runs in the page: does something, and waits for the frame that shows `text`. */
const TIMED = `async (act, text) => {
  const start = performance.now();
  act();
  do await new Promise(requestAnimationFrame); while (!document.body.textContent.includes(text));
  return performance.now() - start;
}`;

async function timeSteps(page: Page, url: string, run: number): Promise<Record<string, number>> {
  const timed = (act: string, text: string) => page.evaluate<number>(`(${TIMED})(() => { ${act} }, '${text}')`);
  const find = (selector: string) => `document.querySelector('${selector}')`;
  const times: Record<string, number> = {};
  await page.goto('about:blank');
  await page.goto(`${url}/rbac-admin`);
  await timed('', 'Hierarchy');
  times['first load'] = await page.evaluate<number>('performance.now()');
  const type = `${find('aside input')}.value = 'project-17'; ${find('aside form')}.requestSubmit()`;
  times['search'] = await timed(type, 'of 111');
  times['role with 503 children'] = await timed(`location.hash = 'items?name=editor'`, 'of 503');
  times['role with 50,000 users'] = await timed(`location.hash = 'items?name=team-1'`, 'of 50,0');
  times['all assignments'] = await timed(`location.hash = 'assignments'`, 'of 100,0');
  await timed(`location.hash = 'assignments?userId=new${run}&item=author'`, '0 found');
  await page.getByRole('button', { name: 'Assign' }).click();
  times['assign'] = await timed(`${find('dialog form')}.requestSubmit()`, '1 found');
  await timed(`location.hash = 'check?userId=u1&item=project-100.write'`, 'and why');
  times['check'] = await timed(`${find('main form')}.requestSubmit()`, 'Paths');
  return times;
}

async function measure(store: security.RbacStore): Promise<Record<string, number>> {
  const { url, rbac } = await startAdmin({ rbac: { store } });
  await addLargePolicy(rbac);
  const page = await browser.newPage({ extraHTTPHeaders: { 'x-user': '1' } });
  const runs: Record<string, number>[] = [];
  for (let run = 0; run < RUNS; run++) runs.push(await timeSteps(page, url, run));
  await page.close();
  await closeApps();
  const median = (step: string) => Math.round(runs.map((times) => times[step]!).sort((a, b) => a - b)[RUNS >> 1]!);
  return Object.fromEntries(Object.keys(runs[0]!).map((step) => [step, median(step)]));
}

const browser = await launchBrowser();
const results: Record<string, object> = { memory: await measure(security.memoryStore()) };
for (const kind of databaseKinds.filter((kind) => kind === 'sqlite' || services[kind])) {
  const database = await createDatabase(kind);
  const migrations = [security.CreateRbacTables, security.CreateScopedAssignmentTable];
  const dataSource = await new DataSource({ ...database.options, migrations, migrationsRun: true }).initialize();
  try {
    results[kind] = await measure(security.typeOrmStore({ dataSource }));
  } finally {
    await dataSource.destroy();
    await database.drop();
  }
}
await browser.close();
console.log(`Milliseconds, median of ${RUNS}:`);
console.table(results);
