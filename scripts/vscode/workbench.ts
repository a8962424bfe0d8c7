import type { Browser, FrameLocator, Locator, Page } from 'playwright-core';
import { eventually } from '../support/waiting';

const exactly = (text: string): RegExp =>
  new RegExp(`^\\s*${text.replace(/[.*+?^${}()|[\]\\]/g, '\\$&')}\\s*$`);

/** VS Code as a user meets it: by clicks and keys, and by what is on the screen. */
export class Workbench {
  private constructor(readonly page: Page) {}

  static async open(
    browser: Browser,
    url: string,
    viewport = { width: 1400, height: 860 },
  ): Promise<Workbench> {
    const page = await browser.newPage({ viewport });
    page.setDefaultTimeout(Number(process.env.UI_TIMEOUT_MS ?? 45_000));
    await page.goto(url);
    await page.locator('.activitybar').getByRole('tab', { name: 'RabbitMQ' }).waitFor({ timeout: 90_000 });
    return new Workbench(page);
  }

  /** Leaves the page first, or the server would keep its extension host for a reconnection. */
  async close(): Promise<void> {
    await this.page.goto('about:blank');
    await this.page.context().close();
  }

  /** Discards unsaved changes. */
  async closeEditors(): Promise<void> {
    const tabs = this.page.locator('.tabs-container .tab');
    const dirty = tabs.and(this.page.locator('.dirty'));
    for (let left = await dirty.count(); left > 0; left--) {
      await dirty.first().click();
      await this.command('View: Revert and Close Editor');
      await dirty.nth(left - 1).waitFor({ state: 'detached' });
    }
    if ((await tabs.count()) > 0) await this.command('View: Close All Editors');
    await tabs.first().waitFor({ state: 'detached' });
  }

  async showSidebar(name = 'RabbitMQ'): Promise<void> {
    const tab = this.page.locator('.activitybar').getByRole('tab', { name });
    if ((await tab.getAttribute('aria-selected')) !== 'true') await tab.click();
    await this.page.locator('.sidebar .composite.title').getByText(name).waitFor();
    // The tab's tooltip would come to lie over the first rows.
    await this.page.locator('.sidebar .composite.title').hover({ force: true, position: { x: 150, y: 4 } });
  }

  private get quickInput(): Locator {
    return this.page.locator('.quick-input-widget');
  }

  async command(title: string): Promise<void> {
    await this.page.locator('.part.statusbar').click({ position: { x: 600, y: 10 } });
    await this.page.keyboard.press('F1');
    await this.quickInput.locator('.quick-input-box input').fill(`>${title}`);
    await this.option(title).click();
  }

  option(label: string): Locator {
    return this.quickInput
      .locator('.monaco-list-row')
      .filter({ has: this.page.locator('.label-name', { hasText: exactly(label) }) })
      .first();
  }

  /** Waits for the quick pick that asks `question`, and types into it. */
  async search(question: string, text: string): Promise<void> {
    await this.quickInput.getByPlaceholder(question).fill(text);
  }

  async pick(question: string, label: string): Promise<void> {
    await this.search(question, label);
    await this.option(label).click();
  }

  /** Answers the input box whose prompt contains `prompt`. Without `text`, accepts what it proposes. */
  async answer(prompt: string, text?: string): Promise<void> {
    await this.quickInput.locator('.quick-input-message', { hasText: prompt }).waitFor();
    const input = this.quickInput.locator('.quick-input-box input');
    if (text !== undefined) await input.fill(text);
    await input.press('Enter');
  }

  /** Answers the dialog for opening or saving that VS Code shows when its files are remote. */
  async choosePath(path: string): Promise<void> {
    const input = this.quickInput.locator('.quick-input-box input');
    const ok = this.quickInput.locator('.quick-input-action .monaco-button:visible').first();
    await this.option('..').waitFor();
    // The dialog rewrites the path as its listing arrives.
    await eventually(async () => {
      await input.fill(path);
      await this.quickInput.locator('.quick-input-progress.active').waitFor({ state: 'detached' });
      if ((await input.inputValue()) !== path) throw new Error(`The dialog did not take ${path}.`);
    });
    await ok.click();
  }

  get dialog(): Locator {
    return this.page.locator('.monaco-dialog-box');
  }

  /** Presses a button of the modal dialog, and returns what the dialog said. */
  async confirm(button: string): Promise<string> {
    const target = this.dialog.getByRole('button', { name: button, exact: true });
    await target.waitFor();
    const text = await this.dialog.locator('.dialog-message-container').innerText();
    await target.click();
    return text;
  }

  toast(text: string | RegExp): Locator {
    return this.page.locator('.notification-toast', { hasText: text }).first();
  }

  async toastAction(text: string | RegExp, name: string): Promise<void> {
    const button = this.toast(text).getByRole('button', { name });
    await button.click();
    await button.waitFor({ state: 'hidden' });
  }

  /** Waits for a notification, and clears it away. */
  async expectToast(text: string | RegExp): Promise<void> {
    await this.toast(text).waitFor();
    await this.command('Notifications: Clear All Notifications');
    await this.toast(text).waitFor({ state: 'hidden' });
  }

  /** A row of the sidebar, by its whole label or by a pattern for it. */
  row(label: string | RegExp): Locator {
    const hasText = typeof label === 'string' ? exactly(label) : label;
    return this.page
      .locator('.sidebar .monaco-list-row')
      .filter({ has: this.page.locator('.label-name', { hasText }) })
      .first();
  }

  async expectRow(label: string | RegExp, text: string | RegExp): Promise<void> {
    await this.row(label).filter({ hasText: text }).waitFor();
  }

  /** By the twistie, since a click on the rest of a queue's row opens its page. */
  async expand(label: string): Promise<void> {
    const row = this.row(label).and(this.page.locator('[aria-expanded]'));
    if ((await row.getAttribute('aria-expanded')) === 'false')
      await row.locator('.monaco-tl-twistie').click();
    await row.and(this.page.locator('[aria-expanded="true"]')).waitFor();
  }

  async inlineAction(label: string | RegExp, action: string): Promise<void> {
    await this.row(label).hover();
    await this.row(label).getByRole('button', { name: action }).click();
  }

  /** A menu ignores clicks just after it opens, so the item is pointed at and chosen by Enter. */
  async contextMenu(target: Locator, item: string): Promise<void> {
    const entry = this.page.getByRole('menuitem', { name: item });
    await target.click({ button: 'right' });
    await entry.hover({ position: { x: 20, y: 5 } });
    await entry.hover();
    await entry.locator('xpath=ancestor::li[contains(@class, "focused")]').waitFor();
    await this.page.keyboard.press('Enter');
  }

  get editor(): Locator {
    return this.page.locator('.editor-instance .monaco-editor .view-lines:visible').last();
  }

  async expectEditorText(text: string): Promise<void> {
    await this.editor.filter({ hasText: text }).waitFor();
  }

  async titleAction(name: string): Promise<void> {
    await this.page.locator('.editor-actions').getByRole('button', { name }).click();
  }

  async lens(title: string): Promise<void> {
    await this.page.locator('.codelens-decoration a', { hasText: exactly(title) }).click();
  }

  get table(): FrameLocator {
    return this.page.locator('iframe.webview:visible').last().contentFrame().frameLocator('#active-frame');
  }

  async setTheme(name: string): Promise<void> {
    await this.command('Preferences: Color Theme');
    await this.pick('Select Color Theme', name);
    await this.quickInput.waitFor({ state: 'hidden' });
  }
}
