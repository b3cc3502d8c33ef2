import { execFile } from 'node:child_process';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { promisify } from 'node:util';

it.each(['esm', 'cjs'])('serves the page from the %s build, whatever the working directory', async (format) => {
  const script = resolve('test/admin/serve-build.mjs');
  const { stdout } = await promisify(execFile)(process.execPath, [script, format], { cwd: tmpdir() });
  expect(JSON.parse(stdout)).toEqual(['200 text/html', '200 text/javascript', '200 application/json']);
});
