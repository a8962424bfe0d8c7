import { setFlagsFromString } from 'node:v8';

const thresholdBytes = 128 * 2 ** 20;

/**
 * On a large machine V8 lets garbage pile up to several times what a run needs. Collecting it sooner costs
 * speed, so that starts only once the process has grown. The flag changes nothing but when V8 collects.
 */
export function keepMemoryLow(): void {
  const timer = setInterval(() => {
    if (process.memoryUsage.rss() < thresholdBytes) return;
    setFlagsFromString('--optimize-for-size');
    clearInterval(timer);
  }, 20).unref();
}
