import type { Browser, Page } from 'playwright-core';
import { closeApps } from '../support/app.js';
import { launchBrowser } from '../support/browser.js';

/** Gives each test a new page, signed in as user 1, and fails it for any error in the console. */
export function withPages(use: (page: Page) => void) {
  let browser: Browser;
  let page: Page;
  let faults: string[];

  beforeAll(async () => void (browser = await launchBrowser()));
  afterAll(() => browser.close());
  beforeEach(async () => {
    page = await browser.newPage({ extraHTTPHeaders: { 'x-user': '1' }, timezoneId: 'Asia/Tokyo', locale: 'en-US' });
    page.setDefaultTimeout(15_000);
    use(page);
    faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    // Breaches of the content security policy are logged here. So are refused requests, which tests provoke.
    const isRefusal = (url: string, text: string) =>
      url.includes('/api/') ? /status of 4/.test(text) : url.endsWith('/icon.svg') && /status of 401/.test(text);
    page.on('console', (line) => isRefusal(line.location().url, line.text()) || faults.push(line.text()));
  });
  afterEach(async () => {
    await page.close();
    await closeApps();
    expect(faults).toEqual([]);
  });
}
