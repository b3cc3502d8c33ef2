import { chromium } from 'playwright-core';
import { services } from './services.js';

export const launchBrowser = () =>
  chromium.launch({
    executablePath: services.chromium,
    args: ['--disable-gpu', '--disable-quic', '--disable-background-networking', '--disable-component-update'],
  });
