import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const MAIN = fileURLToPath(new URL('../../sample/dist/main.js', import.meta.url));

/** The built sample as a process of its own, with a data folder that outlives a restart. */
export class RunningSample {
  readonly folder = mkdtempSync(join(tmpdir(), 'nss-sample-'));
  #url?: string;
  password = '';
  output = '';
  stop: () => Promise<unknown> = () => Promise.resolve();

  /** Throws after a failed start: with an empty address, a client would take a path for a host name. */
  get url() {
    if (!this.#url) throw new Error('The sample has not started.');
    return this.#url;
  }

  async start(env: NodeJS.ProcessEnv = {}) {
    [this.#url, this.output] = [undefined, ''];
    const child = spawn(process.execPath, [MAIN], { env: { PORT: '0', DATA_DIR: this.folder, ...env } });
    const closed = once(child, 'close');
    this.stop = () => (child.kill(), closed);
    await new Promise<void>((resolve, reject) => {
      const read = (chunk: Buffer) => {
        this.output += chunk.toString();
        const printed = /(http:\S+)[^]*^ +admin +(\S+) /m.exec(this.output);
        if (!printed) return;
        [this.#url, this.password] = [printed[1]!, printed[2]!];
        resolve();
      };
      child.stdout.on('data', read);
      child.stderr.on('data', read);
      closed.then(() => reject(new Error(`The sample ended:\n${this.output}`)), reject);
    });
  }

  /** Runs `act`, and gives the link that it makes the sample print as mail to this address. */
  async linkMailedTo(address: string, act: () => Promise<unknown>) {
    const from = this.output.length;
    await act();
    for (let tries = 0; tries < 1000; tries++) {
      const link = new RegExp(`Mail to ${address}: (\\S+)\\n`).exec(this.output.slice(from))?.[1];
      if (link) return link;
      await sleep(20);
    }
    throw new Error(`No mail went to ${address}:\n${this.output}`);
  }

  async remove() {
    await this.stop();
    rmSync(this.folder, { recursive: true, force: true });
  }
}

/** A PNG of one pixel. */
export const PNG = Buffer.from(
  'iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg==',
  'base64',
);
