import { statSync } from 'node:fs';
import { build, packageExtension } from './support/bundles';
import { main } from './support/processes';

main(async () => {
  await build();
  const path = await packageExtension();
  const { size } = statSync(path);
  if (size >= 2_000_000) throw new Error(`${path} has ${size} bytes, and must stay under 2 MB.`);
  console.log(`${path} (${Math.round(size / 1000)} kB)`);
});
