import assert from 'node:assert/strict';
import type { FrameLocator } from 'playwright-core';
import { contributes, displayName, version } from '../../package.json';
import { eventually } from '../../scripts/support/waiting';
import { code, useVsCode } from '../support/journey-hooks';

/** The Extensions view and the Markdown preview are webviews, as a queue's page is. */
const shown = () => code.table;

/** The Extensions view leaves a link that it cannot follow without its address, and a picture without its source. */
async function assertNothingBroken(page: FrameLocator) {
  assert.deepEqual(await page.locator('a:not([href])').allInnerTexts(), []);
  await eventually(async () => {
    const unloaded = await page
      .locator('img')
      .evaluateAll((images: HTMLImageElement[]) =>
        images.filter((image) => image.naturalWidth === 0).map((image) => image.outerHTML),
      );
    assert.deepEqual(unloaded, []);
  });
}

describe('the store page and the manual', () => {
  useVsCode();

  it('tell how to start, with no dead link or picture', async () => {
    await code.showSidebar('Extensions');
    await code.page.locator('.extension-list-item', { hasText: displayName }).click();
    await shown().getByRole('heading', { name: 'Get started' }).waitFor();
    await shown().getByRole('cell', { name: 'Open Documentation', exact: true }).waitFor();
    assert.deepEqual(
      await shown().locator('table').last().locator('td:first-child').allInnerTexts(),
      Object.keys(contributes.configuration.properties),
    );
    assert.doesNotMatch(await shown().locator('body').innerText(), /npm |clone/);
    await assertNothingBroken(shown());

    await code.page.locator('.extension-editor .navbar').getByText('Changelog').click();
    await shown().getByRole('heading', { name: version }).waitFor();
    await assertNothingBroken(shown());
    await code.closeEditors();

    await code.showSidebar();
    await code.page.locator('.welcome-view').getByText('read the documentation').click();
    await shown().locator('a[data-href="queue-page.md"]').first().click();
    await code.page.locator('.tab.active', { hasText: 'queue-page.md' }).waitFor();
    await shown().locator('img').first().waitFor();
    await assertNothingBroken(shown());
  });
});
