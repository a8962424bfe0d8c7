export interface SetEdit {
  kind: 'set';
  path: string;
  json: string;
  /** Only values equal to this JSON change. Where the path ends at an array, its items are compared too. */
  from?: string;
  /** The value is only added: another one that is already there is not overwritten. */
  ifAbsent?: boolean;
  /** A header takes the type that `json` has in a message file, instead of keeping its own. */
  retype?: boolean;
}

export interface UnsetEdit {
  kind: 'unset';
  path: string;
}

export interface RenameEdit {
  kind: 'rename';
  path: string;
  /** The new last name. */
  to: string;
}

export interface ReplaceEdit {
  kind: 'replace';
  text: string;
  by: string;
  /** A body that has neither `text` nor `by` is unfit. */
  required?: boolean;
  /** Only at that end of the body, where no context can show that `text` is not part of a longer value. */
  atStart?: boolean;
  atEnd?: boolean;
}

export type PathEdit = SetEdit | UnsetEdit | RenameEdit;
export type Edit = PathEdit | ReplaceEdit;

/** Why an edit cannot be made in one message. The sentence is counted and logged, so it quotes no message. */
export class Unfit extends Error {}
