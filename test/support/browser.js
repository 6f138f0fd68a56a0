import { chromium } from 'playwright-core';
import { needsProgram } from './requirements.js';

/** Headless Chromium that reaches loopback alone: `*.test` is 127.0.0.1, and no other name resolves. */
export function launchBrowser(context) {
  return chromium.launch({
    executablePath: needsProgram(context, 'chromium'),
    args: ['--host-resolver-rules=MAP *.test 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--no-proxy-server'],
  });
}
