import { median, row, type Arena } from './arena';
import { openEditor } from './editor-window';
import { callManagement } from './task';

const amount = 10_000;

/** Times a click on Refresh from inside the window, until the sidebar lists `name`. */
const refreshMs = (name: string): string => `new Promise((resolve) => {
  const start = performance.now(), sidebar = document.querySelector('.sidebar');
  new MutationObserver(() => sidebar.textContent.includes(${JSON.stringify(name)}) && resolve(performance.now() - start))
    .observe(sidebar, { childList: true, subtree: true });
  sidebar.querySelector('[aria-label="Refresh"]').click();
})`;

/** It leaves its queues on the broker, so it is the last part. */
export async function manyQueues(arena: Arena, rounds: number): Promise<void> {
  const queues = Array.from({ length: amount }, (_, index) => ({
    name: `service-${index}`,
    durable: true,
    auto_delete: false,
    arguments: {},
  }));
  for (let from = 0; from < amount; from += 500)
    await callManagement(arena.ports.management, 'definitions/%2f', 'POST', {
      queues: queues.slice(from, from + 500),
    });
  await arena.waitForStatistics(`service-${amount - 1}`);

  const target = await arena.queue('classic');
  const queue = await arena.queue('classic', 1000, { origin: target });
  const planning: number[] = [];
  for (let round = 0; round < rounds; round++)
    planning.push((await arena.run('plan a replay', { queue, count: 1000 })).workMs);
  row(
    'plan a replay of 1,000 among 10,000 queues',
    `${Math.round(median(planning))} ms`,
    'under 1 s',
    median(planning) < 1000,
  );

  const { code, close } = await openEditor(arena);
  await code.row(queue).waitFor();
  const listing: number[] = [];
  for (let round = 0; round < rounds; round++) {
    // The fullest come first, so a queue with a message shows that the list is new.
    const newest = await arena.queue('classic', 1);
    await arena.waitForStatistics(newest, 1);
    listing.push(await code.page.evaluate<number>(refreshMs(newest)));
  }
  row(
    'list 10,000 queues in the sidebar',
    `${Math.round(median(listing))} ms`,
    'under 1.5 s',
    median(listing) < 1500,
  );
  await close();
}
