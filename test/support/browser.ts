import { chromium } from 'playwright-core';
import { services } from './services.js';

export const browserOptions = (...args: string[]) => ({
  executablePath: services.chromium,
  args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update', ...args],
});

export const launchBrowser = () => chromium.launch(browserOptions());
