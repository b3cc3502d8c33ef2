// Compares the built declarations with the reports in api/, so that a change to the public API shows in review.
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { resolve } from 'node:path';

const entries = {
  'nest-security-suite': 'index',
  admin: 'admin/index',
  testing: 'testing/index',
  client: 'client/index',
  prisma: 'stores/conditions/prisma/index',
  drizzle: 'stores/conditions/drizzle/index',
};
const isUpdate = process.argv.includes('--update');
const silent = { default: { logLevel: 'none' } };

for (const [name, entry] of Object.entries(entries)) {
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: resolve('package.json'),
    configObject: {
      projectFolder: resolve('.'),
      mainEntryPointFilePath: resolve(`dist/esm/${entry}.d.ts`),
      newlineKind: 'lf',
      compiler: {
        overrideTsconfig: {
          compilerOptions: { strict: true, skipLibCheck: true, module: 'nodenext', target: 'es2022', types: ['node'] },
          files: [`dist/esm/${entry}.d.ts`],
        },
      },
      apiReport: {
        enabled: true,
        reportFileName: name,
        reportFolder: resolve('api'),
        reportTempFolder: resolve('reports/api'),
        // A type that users can reach is a promise too, exported by name or not.
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: silent, tsdocMessageReporting: silent },
    },
  });
  const { succeeded } = Extractor.invoke(config, { localBuild: isUpdate, printApiReportDiff: !isUpdate });
  if (succeeded) continue;
  console.error(`api/${name}.api.md is out of date. If the change breaks no user, run "npm run api:update".`);
  process.exitCode = 1;
}
