import assert from 'node:assert/strict';
import { eventually } from '../../scripts/support/waiting';
import { code } from './journey-hooks';

// VS Code without a mouse. Each step first waits for the focus to be where a user would then see it.

export const press = (key: string) => code.page.keyboard.press(key);

/** What a screen reader would read out: the focused element, or the active row of a focused list. */
async function focusedLabel() {
  const focused = code.page.locator(':focus');
  const row = await focused.getAttribute('aria-activedescendant', { timeout: 1000 });
  const element = row ? code.page.locator(`[id="${row}"]`) : focused;
  const label = await element.getAttribute('aria-label', { timeout: 1000 });
  return label ?? (await element.innerText({ timeout: 1000 }));
}

export async function expectFocus(label: RegExp) {
  await eventually(async () => assert.match(await focusedLabel(), label), 45_000);
}

/** Presses a key, and waits for the focus to arrive. */
export async function go(key: string, label: RegExp) {
  await press(key);
  await expectFocus(label);
}

const question = () => code.page.locator('.quick-input-box input:focus');

/** Replaces the text of the open question. */
async function type(text: string) {
  await question().waitFor();
  await press('ControlOrMeta+a');
  await (text ? code.page.keyboard.insertText(text) : press('Backspace'));
}

/** Accepts the option that is highlighted, once it is the expected one. */
export async function accept(label: string) {
  await code.option(label).and(code.page.locator('.focused')).waitFor();
  await press('Enter');
}

export async function choose(placeholder: string, label: string) {
  await question().and(code.page.getByPlaceholder(placeholder)).waitFor();
  await type(label);
  await accept(label);
}

/** Types into the palette, and waits for it to offer `command`. */
export async function openPalette(text: string, command: string) {
  await code.page.locator('.quick-input-widget').waitFor({ state: 'hidden' });
  await press('F1');
  await type(`>${text}`);
  await code.option(command).waitFor();
}

export async function run(command: string) {
  await openPalette(command, command);
  await accept(command);
}

export async function answer(prompt: string, text: string) {
  await code.page.locator('.quick-input-message', { hasText: prompt }).waitFor();
  await type(text);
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
