import Mocha from 'mocha';

/** The entry point that VS Code calls inside its extension host. */
export async function run() {
  const mocha = new Mocha({ timeout: 60_000, failZero: true });
  // Gives the test files, which are bundled with this one, their `describe` and `it`.
  mocha.suite.emit('pre-require', globalThis, 'suite', mocha);
  await import('./activation.test');
  await import('./manifest.test');
  await import('./documents.test');
  const failures = await new Promise<number>((resolve) => mocha.run(resolve));
  if (failures > 0) throw new Error(`${failures} extension-host tests failed.`);
}
