import { statSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { parseRepository } from './store/repository';
import { build, packageExtension } from './support/bundles';
import { root } from './support/places';
import { main } from './support/processes';

// npm run package -- [--repository URL] [--publisher ID]

main(async () => {
  const { values } = parseArgs({
    options: { repository: { type: 'string' }, publisher: { type: 'string' } },
  });
  const repository = values.repository === undefined ? undefined : parseRepository(values.repository);
  await build();
  const path = await packageExtension(root, { repository, publisher: values.publisher });
  const { size } = statSync(path);
  if (size >= 2_000_000) throw new Error(`${path} has ${size} bytes, and must stay under 2 MB.`);
  console.log(`${path} (${Math.round(size / 1000)} kB)`);
});
