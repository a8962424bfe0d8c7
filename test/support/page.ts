import assert from 'node:assert/strict';
import { source as axeSource, type AxeResults } from 'axe-core';
import { code } from './journey-hooks';

// The parts of a queue's page.

export const group = (text: string) => code.table.locator('.group', { hasText: text });
export const button = (name: string | RegExp) =>
  code.table.getByRole('toolbar').getByRole('button', { name });
export const scope = (text: string) =>
  code.table.getByRole('toolbar').getByText(text, { exact: true }).waitFor();
export const filterBox = () => code.table.getByRole('combobox', { name: 'Filter' });
export const tab = (name: string) => code.table.getByRole('tab', { name, exact: true });
export const details = () => code.table.getByRole('region', { name: 'Details' });
export const columnTitles = () => code.table.getByRole('columnheader').allInnerTexts();

/** Enter closes the completions, which would cover what is below the filter. */
export async function filter(text: string) {
  await filterBox().fill(text);
  await filterBox().press('Enter');
}

export async function assertAccessible() {
  const frame = (await (await code.table.locator('body').elementHandle()).ownerFrame())!;
  const { violations } = await frame.evaluate<AxeResults>(`${axeSource}; axe.run()`);
  assert.deepEqual(
    violations.flatMap(({ id, nodes }) =>
      nodes.slice(0, 3).map(({ html, failureSummary }) => `${id}: ${html} ${failureSummary}`),
    ),
    [],
  );
}
