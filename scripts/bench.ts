import { cpus, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { Arena } from './bench/arena';
import { inEditor } from './bench/editor';
import { growth, largeBodies, million } from './bench/growth';
import { manyQueues } from './bench/many-queues';
import { callManagement } from './bench/task';
import { moving, overDistance, reading } from './bench/throughput';
import { watching } from './bench/watching';
import { startBroker } from './rabbitmq';
import { build } from './support/bundles';
import { main } from './support/processes';

// `npm run bench` runs every part. `npm run bench -- moving --rounds 1` runs one, once.

main(async () => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: { rounds: { type: 'string', default: '5' } },
  });
  const rounds = Number(values.rounds);
  process.env.RABBITMQ_RELEASES ??= 'newest';
  await build();
  // The management API's get of a whole quorum queue can outlast the default idle timeout of a minute.
  const config = ['collect_statistics_interval = 1000', 'management.tcp.idle_timeout = 300000'];
  const { ports } = await startBroker({ config });
  const arena = await Arena.open(ports);
  const onBothTypes = (part: typeof moving) => async (): Promise<void> => {
    for (const type of ['classic', 'quorum'] as const) await part(arena, type, rounds);
  };
  const parts = {
    reading: onBothTypes(reading),
    moving: onBothTypes(moving),
    distance: onBothTypes(overDistance),
    editor: () => inEditor(arena, rounds),
    watching: () => watching(arena),
    growth: () => growth(arena, rounds),
    bodies: () => largeBodies(arena),
    million: () => million(arena),
    queues: () => manyQueues(arena, rounds),
  };

  const { rabbitmq_version: version } = (await (
    await callManagement(ports.management, 'overview')
  ).json()) as { rabbitmq_version: string };
  const machine = `${cpus().length} cores of ${cpus()[0]?.model ?? ''}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
  console.log(
    `RabbitMQ ${version}, Node ${process.versions.node}, ${machine}\n\n| Work | Measured | Target | |\n| --- | --- | --- | --- |`,
  );
  for (const [name, part] of Object.entries(parts))
    if (positionals.length === 0 || positionals.includes(name)) await part();
});
