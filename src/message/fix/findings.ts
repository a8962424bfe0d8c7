import { oneLine } from '../../base/wording';
import { Unfit, type PathEdit, type SetEdit } from './edit-types';

/**
 * What an edit met at the places that its path leads to in one message, and what that means.
 * Bodies, headers and properties share it, so that they follow the same rules.
 */
export class Findings {
  changed = false;
  /** A place is already as the edit would leave it. */
  done = false;
  /** A place has a value that the edit may not overwrite. */
  other = false;
  /** The path breaks off, or ends at nothing. */
  absent = false;

  constructor(private readonly edit: PathEdit) {}

  /** Whether a value is to be overwritten. */
  overwrites({ from, ifAbsent }: SetEdit, isNew: boolean, isOld: boolean): boolean {
    if (isNew) this.done = true;
    else if (ifAbsent || (from !== undefined && !isOld)) this.other = true;
    else return (this.changed = true);
    return false;
  }

  /** Whether a last name that is missing is to be added. */
  adds({ from }: SetEdit): boolean {
    if (from === undefined) return (this.changed = true);
    this.absent = true;
    return false;
  }

  /** Whether a member is to be renamed. */
  renames(hasOld: boolean, hasNew: boolean): boolean {
    if (hasOld && hasNew) throw this.unfit('has both PATH and its new name');
    if (hasOld) this.changed = true;
    else if (hasNew) this.done = true;
    else this.absent = true;
    return hasOld;
  }

  unfit(predicate: string): Unfit {
    return new Unfit(`The message ${predicate.replace('PATH', () => oneLine(this.edit.path, 80))}.`);
  }

  /** Throws unless the edit has been made, or was not needed. */
  conclude(): void {
    const { edit, absent, other } = this;
    const met = this.changed || this.done;
    if (edit.kind === 'unset') return;
    if (edit.kind === 'rename') {
      if (absent && !met) throw this.unfit('has neither PATH nor its new name');
      return;
    }
    // With an old value to look for, the other items of an array are simply not meant.
    if (met && (edit.from !== undefined || !absent)) return;
    if (met) throw this.unfit('has a place for PATH in only some items of an array');
    if (other) throw this.unfit('has another value at PATH');
    if (absent) throw this.unfit(edit.from === undefined ? 'has no parent for PATH' : 'has no PATH');
  }
}
