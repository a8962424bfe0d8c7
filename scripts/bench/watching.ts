import { setTimeout as delay } from 'node:timers/promises';
import { connect } from 'amqplib';
import { median, row, type Arena } from './arena';
import { openEditor } from './editor-window';

const [perSecond, seconds] = [5000, 60];

/** Publishes messages of 1 KiB at an even pace, and resolves to how long that took. */
async function publish(port: number): Promise<number> {
  const connection = await connect(`amqp://127.0.0.1:${port}`, { noDelay: true });
  const channel = await connection.createChannel();
  const [start, note] = [performance.now(), 'lorem ipsum '.repeat(80)];
  for (let sent = 0; sent < perSecond * seconds; await delay(20)) {
    const due = Math.min(seconds, (performance.now() - start) / 1000) * perSecond;
    for (; sent < due; sent++)
      channel.publish('live', `order.${sent % 5}`, Buffer.from(`{"orderId":${sent},"note":"${note}"}`));
  }
  await channel.close();
  await connection.close();
  return (performance.now() - start) / 1000;
}

/** Runs in the page: types into the filter, and times it until the host has answered. */
const typeAndWait = (text: string, expected: string): string => `new Promise((resolve) => {
  const start = performance.now(), input = document.querySelector('input');
  input.value = '${text}';
  input.dispatchEvent(new Event('input'));
  const look = () => document.querySelector('.summary').textContent.includes('${expected}') ? resolve(performance.now() - start) : setTimeout(look, 5);
  look();
})`;

export async function watching(arena: Arena): Promise<void> {
  const setup = await connect(`amqp://127.0.0.1:${arena.ports.amqp}`);
  const channel = await setup.createChannel();
  await channel.assertExchange('live', 'topic');
  await channel.assertQueue('healthy', { maxLength: 1 });
  await channel.bindQueue('healthy', 'live', '#');
  const { code, probe, close } = await openEditor(arena);
  await code.contextMenu(code.row('healthy'), 'Watch Queue');
  await code.confirm('Watch');
  await code.table.getByRole('status').getByText('Watching').waitFor();

  const inPage = (script: string): Promise<number> =>
    code.table.locator('body').evaluate((_, text) => (0, eval)(text) as number, script);
  const publishing = publish(arena.ports.amqp);
  await code.table.getByText('5 groups').waitFor();
  const [answers, memory]: [number[], number[]] = [[], []];
  for (const end = Date.now() + seconds * 1000; Date.now() < end - 3000; await delay(2000)) {
    memory.push(probe.residentMiB());
    answers.push(
      await inPage(typeAndWait('routingKey:order.1 ', '1 group')),
      await inPage(typeAndWait('', '5 groups')),
    );
  }
  const took = await publishing;
  const expected = `10,000 messages · ${(perSecond * seconds - 10_000).toLocaleString('en')} older dropped`;
  const figures = code.table.locator('.status.live .counts');
  await figures
    .filter({ hasText: expected })
    .waitFor({ timeout: 3000 })
    .catch(() => undefined);
  const shown = await figures.innerText();
  row(
    `watch ${perSecond} a second for ${Math.round(took)} s`,
    shown,
    'none missed',
    shown === expected && took < seconds + 2,
  );
  const third = Math.floor(memory.length / 3);
  const [middle, last] = [Math.max(...memory.slice(third, 2 * third)), Math.max(...memory.slice(2 * third))];
  row(
    "the host's peak memory in the second and last third of that",
    `${middle} and ${last} MiB`,
    'at most 10% more',
    last <= middle * 1.1,
  );
  row(
    'answer to typing in the filter meanwhile',
    `median ${Math.round(median(answers))} ms, longest ${Math.round(Math.max(...answers))} ms`,
    'median under 300 ms',
    median(answers) < 300,
  );
  await close();
  await channel.deleteExchange('live');
  await channel.deleteQueue('healthy');
  await setup.close();
}
