import type { Entry } from '../../sources/snapshot';
import type { RowRef } from '../../webview/protocol';

export function rowAt(rows: Entry[], { index, id }: RowRef): Entry | undefined {
  const entry = rows[index];
  return id === undefined || entry?.id === id ? entry : rows.find((each) => each.id === id);
}

/** The selected rows of a table. It only ever holds rows that the table shows. */
export class RowSelection {
  private selected = new Set<Entry>();
  private anchor: Entry | undefined;

  get size(): number {
    return this.selected.size;
  }

  has(entry: Entry): boolean {
    return this.selected.has(entry);
  }

  /** In queue order. */
  entries(): Entry[] {
    return [...this.selected].sort((a, b) => a.position - b.position);
  }

  set(entries: Entry[]): void {
    this.selected = new Set(entries);
  }

  keepOnly(rows: Entry[]): void {
    if (this.size > 0) this.set(rows.filter((entry) => this.has(entry)));
  }

  select(rows: Entry[], how: 'only' | 'toggle' | 'range', entry: Entry): void {
    const from = how === 'range' && this.anchor ? rows.indexOf(this.anchor) : -1;
    if (from >= 0) {
      const to = rows.indexOf(entry);
      return this.set(rows.slice(Math.min(from, to), Math.max(from, to) + 1));
    }
    this.anchor = entry;
    if (how !== 'toggle') this.set([entry]);
    else if (!this.selected.delete(entry)) this.selected.add(entry);
  }
}
