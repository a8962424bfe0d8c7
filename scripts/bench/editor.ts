import { setTimeout as delay } from 'node:timers/promises';
import type { Workbench } from '../vscode/workbench';
import { median, row, type Arena } from './arena';
import { openEditor } from './editor-window';

const count = 100_000;

/** Runs in the table's page: does something, and times it until the action bar or the groups say `expected`. */
const timeInPage = (action: string, expected: string): string => `new Promise((resolve) => {
  const start = performance.now();
  ${action};
  const look = () => document.querySelector('.summary').textContent.concat(document.querySelector('.actions').textContent).includes(${JSON.stringify(expected)})
    ? resolve(performance.now() - start) : requestAnimationFrame(look);
  requestAnimationFrame(look);
})`;

const typeFilter = (text: string): string =>
  `const input = document.querySelector('input'); input.value = ${JSON.stringify(text)}; input.dispatchEvent(new Event('input'))`;

const scrollFrames = `new Promise((resolve) => {
  const grid = document.querySelector('[role=grid]'), gaps = [];
  let last = performance.now();
  const step = (now) => { gaps.push(now - last); last = now; grid.scrollTop += 66; gaps.length < 180 ? requestAnimationFrame(step) : resolve(gaps); };
  requestAnimationFrame(step);
})`;

async function activationMs(code: Workbench): Promise<number> {
  await code.command('Developer: Show Running Extensions');
  const text = await code.page
    .locator('.runtime-extensions-editor .monaco-list-row', { hasText: 'Queue Inspector' })
    .innerText();
  await code.page.keyboard.press('Escape');
  return Number(/Activation: (\d+)ms/.exec(text)?.[1]);
}

/** Times a click on a queue's button from inside the window, until the sidebar lists a first message. */
async function peekMs(code: Workbench, queue: string): Promise<number> {
  await code.row(queue).hover();
  const timing = code.page.evaluate<number>(`new Promise((resolve) => {
    let start;
    addEventListener('click', () => (start = performance.now()), { capture: true, once: true });
    const sidebar = document.querySelector('.sidebar');
    new MutationObserver(() => start && sidebar.textContent.includes('#1 ') && resolve(performance.now() - start))
      .observe(sidebar, { childList: true, subtree: true });
  })`);
  await code.inlineAction(queue, 'Peek Messages');
  return timing;
}

const nextClickAt = `new Promise((resolve) => addEventListener('click', () => resolve(Date.now()), { capture: true, once: true }))`;

/** Until the old rows have gone and new ones are there. */
const readAgainMs = `new Promise((resolve) => {
  const start = performance.now();
  let emptied = false;
  new MutationObserver(() => {
    emptied ||= !document.querySelector('#row-0');
    if (emptied && document.querySelector('#row-0 > div')) resolve(performance.now() - start);
  }).observe(document.body, { childList: true, subtree: true });
  document.querySelector('[aria-label="Read Again"]').click();
})`;

/** From a press of the arrow key until the detail pane shows another message. */
const nextRowMs = `new Promise((resolve) => {
  const heading = () => document.querySelector('.detail h2').textContent, before = heading(), start = performance.now();
  new MutationObserver(() => heading() !== before && resolve(performance.now() - start))
    .observe(document.body, { childList: true, subtree: true, characterData: true });
  document.querySelector('[role=grid]').dispatchEvent(new KeyboardEvent('keydown', { key: 'ArrowDown', bubbles: true }));
})`;

export async function inEditor(arena: Arena, rounds: number): Promise<void> {
  const queue = await arena.queue('classic', count);
  const { code, probe, close } = await openEditor(arena);
  const repeat = async (measure: () => Promise<number>): Promise<number> => {
    const times: number[] = [];
    for (let round = 0; round < rounds; round++) times.push(await measure());
    return Math.round(median(times));
  };
  const timeRow = (work: string, ms: number, bound: number): void =>
    row(work, `${ms} ms`, `under ${bound} ms`, ms < bound);

  await code.row(queue).waitFor();
  const memoryBefore = await probe.collected();
  const inTree = await repeat(async () => {
    const ms = await peekMs(code, queue);
    await code.expectEditorText('"body"');
    await code.row(queue).locator('.monaco-tl-twistie').click();
    await code.command('View: Close All Editors');
    return ms;
  });
  timeRow('first rows of 100,000 in the sidebar', inTree, 300);
  const inTable = await repeat(async () => {
    await code.command('View: Close All Editors');
    const clickedAt = code.page.evaluate<number>(nextClickAt);
    await code.inlineAction(queue, 'Inspect Queue');
    // Playwright's own waiting soon looks only twice a second.
    while ((await code.table.locator('#row-0 > div').count()) === 0) await delay(20);
    const ms = Date.now() - (await clickedAt);
    await code.table.getByText('10,000 of 100,000 messages loaded, read').waitFor();
    return ms;
  });
  timeRow('first rows of 100,000 in a new table', inTable, 400);

  const inPage = <T>(script: string): Promise<T> =>
    code.table.locator('body').evaluate((_, text) => (0, eval)(text) as T, script);
  const inOpenTable = await repeat(async () => {
    const ms = await inPage<number>(readAgainMs);
    await code.table.getByText('10,000 of 100,000 messages loaded, read').waitFor();
    return ms;
  });
  timeRow('first rows of 100,000 in an open table', inOpenTable, 300);

  const stallsBefore = probe.stalls().length;
  await code.table.getByRole('button', { name: 'Load All' }).click();
  await code.table.getByText('All 100,000 messages loaded, read').waitFor({ timeout: 120_000 });
  await code.table.locator('.group', { hasText: '33,334' }).waitFor();
  const filters = {
    '"customer 976"': '102 matching',
    'headers.tenant:us': '33,333 matching',
    'body.total:>400': '20,000 matching',
  };
  for (const [text, expected] of Object.entries(filters)) {
    const ms = await repeat(async () => {
      const time = await inPage<number>(timeInPage(typeFilter(text), expected));
      await inPage(timeInPage(typeFilter(''), '33,334'));
      return time;
    });
    timeRow(`filter 100,000 by \`${text}\``, ms, 300);
  }
  const regroup = await repeat(async () => {
    const time = await inPage<number>(
      timeInPage(`document.querySelectorAll('.groups [role=tab]')[1].click()`, '1 group'),
    );
    await inPage(timeInPage(`document.querySelectorAll('.groups [role=tab]')[0].click()`, '3 groups'));
    return time;
  });
  timeRow('regroup 100,000', regroup, 300);
  await code.table.locator('#row-0').click();
  timeRow('next row in the detail pane', await repeat(() => inPage<number>(nextRowMs)), 50);
  const gaps = await inPage<number[]>(scrollFrames);
  row(
    'scroll 100,000, three rows a frame',
    `median frame ${Math.round(median(gaps))} ms`,
    'smooth (17 ms)',
    median(gaps) < 18,
  );
  const longest = Math.max(10, ...probe.stalls().slice(stallsBefore));
  timeRow('longest pause of the extension host, from loading 100,000 on', longest, 50);

  const peak = probe.peakMiB() - memoryBefore.residentMiB;
  row(
    'peak memory of the extension host with 100,000, above its start',
    `${peak} MiB`,
    'the budget of 256 MiB plus 100 MB',
    peak <= 256 + 95,
  );
  await code.command('View: Close All Editors');
  // V8 hands freed pages back to the system a moment after a collection.
  await probe.collected().then(() => delay(2000));
  const after = await probe.collected();
  const [kept, resident] = [
    after.usedMiB - memoryBefore.usedMiB,
    after.residentMiB - memoryBefore.residentMiB,
  ];
  row(
    'memory after closing the page, above its start',
    `${kept} MiB in use, ${resident} MiB resident`,
    'given back (under 20 MiB in use)',
    kept < 20,
  );
  const activation = await repeat(async () => {
    await code.page.reload();
    await code.row(queue).waitFor();
    return activationMs(code);
  });
  timeRow('activation, as VS Code reports it', activation, 50);
  await close();
  await arena.delete(queue);
}
