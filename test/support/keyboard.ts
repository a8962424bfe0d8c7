import assert from 'node:assert/strict';
import { eventually } from '../../scripts/support/waiting';
import { code } from './journey-hooks';

// VS Code without a mouse. Each step first waits for the focus to be where a user would then see it.

export const press = (key: string) => code.page.keyboard.press(key);

/** Waits until a screen reader would read this out: the focused element, or the active row of a focused list. */
export async function expectFocus(label: RegExp) {
  await eventually(async () => {
    const focused = code.page.locator(':focus');
    const row = await focused.getAttribute('aria-activedescendant', { timeout: 1000 });
    const element = row ? code.page.locator(`[id="${row}"]`) : focused;
    const text = await element.getAttribute('aria-label', { timeout: 1000 });
    assert.match(text ?? (await element.innerText({ timeout: 1000 })), label);
  }, 45_000);
}

/** Presses a key, and waits for the focus to arrive. A list drops a key that comes while it is still moving. */
export async function go(key: string, label: RegExp) {
  await press(key);
  await expectFocus(label);
}

/** Types into the quick pick that asks `question`. */
async function typeInto(question: string, text: string) {
  await code.page.getByPlaceholder(question).and(code.page.locator(':focus')).waitFor();
  await code.page.keyboard.type(text);
}

/** Accepts the option that is highlighted, once it is the expected one. */
export async function accept(label: string) {
  await code.option(label).and(code.page.locator('.focused')).waitFor();
  await press('Enter');
}

export async function choose(question: string, label: string) {
  await typeInto(question, label);
  await accept(label);
}

export async function openPalette(text: string) {
  await code.page.locator('.quick-input-widget').waitFor({ state: 'hidden' });
  await press('F1');
  await code.page.locator('.quick-input-widget input:focus').waitFor();
  await code.page.keyboard.type(text);
}

export async function run(command: string) {
  await openPalette(command);
  await accept(command);
}

export async function answer(prompt: string, text: string) {
  await code.page.locator('.quick-input-message', { hasText: prompt }).waitFor();
  await code.page.keyboard.type(text);
  await press('Enter');
}

/** Accepts a dialog's default button, and returns what the dialog said. */
export async function confirm(button: string) {
  await code.dialog
    .getByRole('button', { name: button, exact: true })
    .and(code.page.locator(':focus'))
    .waitFor();
  const text = await code.dialog.innerText();
  await press('Enter');
  return text;
}
