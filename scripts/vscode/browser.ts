import { existsSync } from 'node:fs';
import { chromium, type Browser } from 'playwright-core';
import { findProgram } from '../support/processes';
import { ensureSystemPackages } from '../support/system-packages';

const macChrome = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';

function findBrowser(): string | undefined {
  const found = process.env.CHROMIUM_PATH ?? findProgram('chromium', 'google-chrome', 'chromium-browser');
  return found ?? (existsSync(macChrome) ? macChrome : undefined);
}

export async function launchBrowser(): Promise<Browser> {
  if (!findBrowser()) {
    await ensureSystemPackages(
      ['chromium', 'fonts-dejavu-core'],
      'Install Chrome or Chromium, or name it in CHROMIUM_PATH.',
    );
  }
  return chromium.launch({
    executablePath: findBrowser(),
    args: ['--disable-background-networking', '--disable-quic', '--disable-component-update'],
  });
}
