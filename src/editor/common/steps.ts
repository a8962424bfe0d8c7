import * as vscode from 'vscode';
import { describeError, toError } from '../../base/problem';
import { focusSettled } from './focus';
import { escapeLabel } from './text';

export interface Option<T> {
  value: T;
  label: string;
  /** A codicon's name. */
  icon?: string;
  description?: string;
  detail?: string;
  /** Consecutive options with the same group are listed under it as a heading. */
  group?: string;
}

export interface PickQuestion<T> {
  placeholder: string;
  options: Option<T>[] | (() => Promise<Option<T>[]>);
  /** Whether typing also searches the descriptions and details. */
  searchAll?: boolean;
  /** Options made from what the user has typed. */
  typed?(text: string): Option<T>[];
}

export interface InputQuestion {
  prompt: string;
  value?: string;
  placeholder?: string;
  password?: boolean;
  /** Throws to refuse the text. What it returns is shown as a hint. */
  check?(text: string): string | undefined;
}

type Item<T> = vscode.QuickPickItem & { value?: T };

class Back extends Error {}

function toItems<T>(options: Option<T>[], alwaysShow = false): Item<T>[] {
  return options.flatMap(({ value, label, icon, description, detail, group }, index) => [
    ...(group !== undefined && group !== options[index - 1]?.group
      ? [{ label: group, kind: vscode.QuickPickItemKind.Separator }]
      : []),
    {
      value,
      alwaysShow,
      label: (icon ? `$(${icon}) ` : '') + escapeLabel(label),
      description: description && escapeLabel(description),
      detail: detail && escapeLabel(detail),
    },
  ]);
}

/**
 * Questions in a row, with a Back button. The flow is an ordinary function; going back runs it again, with
 * the earlier answers given from memory. Escape cancels the command.
 */
export class Steps {
  private readonly answers: { value: unknown; asked: boolean }[] = [];
  private at = 0;

  private constructor(private readonly title: string) {}

  static async run<T>(title: string, flow: (steps: Steps) => Promise<T>): Promise<T> {
    const steps = new Steps(title);
    for (;;) {
      try {
        return await flow(steps);
      } catch (error) {
        if (!(error instanceof Back)) throw error;
        steps.answers.length = steps.answers.findLastIndex(({ asked }) => asked);
        steps.at = 0;
      }
    }
  }

  /** Runs work between questions, and remembers its result so that Back does not repeat it. */
  once<T>(work: () => Promise<T>): Promise<T> {
    return this.step(false, work);
  }

  async pick<T>(question: PickQuestion<T>): Promise<T> {
    return (await this.step(true, () => this.showPick(question, false)))[0];
  }

  pickMany<T>(question: PickQuestion<T>): Promise<T[]> {
    return this.step(true, () => this.showPick(question, true));
  }

  input({ prompt, value = '', placeholder, password = false, ...question }: InputQuestion): Promise<string> {
    return this.step(true, () => {
      const box = Object.assign(vscode.window.createInputBox(), {
        prompt: escapeLabel(prompt),
        value,
        placeholder,
        password,
      });
      const isValid = (showRefusal: boolean): boolean => {
        try {
          const hint = question.check?.(box.value);
          box.validationMessage = hint && {
            message: escapeLabel(hint),
            severity: vscode.InputBoxValidationSeverity.Info,
          };
          return true;
        } catch (error) {
          box.validationMessage = showRefusal ? escapeLabel(describeError(error)) : undefined;
          return false;
        }
      };
      box.onDidChangeValue(() => isValid(false));
      return this.show<string>(box, (answer) => box.onDidAccept(() => isValid(true) && answer(box.value)));
    });
  }

  private showPick<T>(question: PickQuestion<T>, canSelectMany: boolean): Promise<[T, ...T[]]> {
    const { placeholder, options, searchAll = false } = question;
    const list = vscode.window.createQuickPick<Item<T>>();
    Object.assign(list, {
      placeholder: escapeLabel(placeholder),
      canSelectMany,
      matchOnDescription: searchAll,
      matchOnDetail: searchAll,
    });
    // VS Code reports a choice by its position, and may do so after the items have changed. So a position
    // must never change its meaning: typed options come last, and only once the others are there.
    const fill = (fixed: Item<T>[]): void => {
      const typed = (): Item<T>[] => (list.value ? toItems(question.typed?.(list.value) ?? [], true) : []);
      list.items = [...fixed, ...typed()];
      list.busy = false;
      list.onDidChangeValue(() => {
        const extra = typed();
        if (extra.length > 0 || list.items.length > fixed.length) list.items = [...fixed, ...extra];
      });
    };
    return this.show(list, (answer, fail) => {
      list.busy = true;
      Promise.resolve(Array.isArray(options) ? options : options()).then(
        (loaded) => fill(toItems(loaded)),
        fail,
      );
      // With nothing ticked, Enter takes the highlighted item; but not one that has just been unticked.
      let hasTicked = false;
      list.onDidChangeSelection(({ length }) => (hasTicked ||= canSelectMany && length > 0));
      list.onDidAccept(() => {
        const offered = new Set(list.items);
        const chosen = hasTicked || list.selectedItems.length > 0 ? list.selectedItems : list.activeItems;
        const picked = chosen.filter((item) => offered.has(item));
        if (picked.length > 0) answer(picked.map(({ value }) => value) as [T, ...T[]]);
        else if (canSelectMany) list.title = `${this.title}: none is ticked`;
      });
    });
  }

  private show<T>(
    input: vscode.InputBox | vscode.QuickPick<vscode.QuickPickItem>,
    listen: (answer: (value: T) => void, fail: (error: unknown) => void) => unknown,
  ): Promise<T> {
    input.title = this.title;
    input.ignoreFocusOut = true;
    input.buttons = this.answers.some(({ asked }) => asked) ? [vscode.QuickInputButtons.Back] : [];
    return new Promise<T>((resolve, reject) => {
      listen(resolve, (error) => reject(toError(error)));
      input.onDidTriggerButton(() => reject(new Back()));
      input.onDidHide(() => reject(new vscode.CancellationError()));
      input.show();
    }).finally(() => input.dispose());
  }

  private async step<T>(asked: boolean, work: () => Promise<T>): Promise<T> {
    if (this.at === this.answers.length) {
      if (asked && !this.answers.some((answer) => answer.asked)) await focusSettled();
      this.answers.push({ value: await work(), asked });
    }
    return this.answers[this.at++]?.value as T;
  }
}
