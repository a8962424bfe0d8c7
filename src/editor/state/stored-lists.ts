import pLimit from 'p-limit';
import type * as vscode from 'vscode';

/** Small lists that outlive the window: pins, queues added by name, warnings given and last choices. */
type ListName = 'pinned' | 'named' | 'warned' | 'recent' | 'columns';

export class StoredLists {
  private readonly unwritten = new Map<string, string[]>();
  /** VS Code echoes each write back as the whole state, which would undo another write made meanwhile. */
  private readonly oneWriteAtATime = pLimit(1);

  constructor(private readonly state: vscode.Memento) {}

  /** @param owner What the list belongs to, such as a virtual host's address. */
  list(name: ListName, owner: string): string[] {
    return this.unwritten.get(`${name}:${owner}`) ?? this.state.get<string[]>(`${name}:${owner}`, []);
  }

  /** Whether any owner has such a list. */
  hasAny(name: ListName): boolean {
    return this.state.keys().some((key) => key.startsWith(`${name}:`) && this.state.get(key) !== undefined);
  }

  async set(name: ListName, owner: string, values: string[]): Promise<void> {
    const [key, list] = [`${name}:${owner}`, [...new Set(values)]];
    this.unwritten.set(key, list);
    await this.oneWriteAtATime(() => this.state.update(key, list.length > 0 ? list : undefined));
    if (this.unwritten.get(key) === list) this.unwritten.delete(key);
  }

  add(name: ListName, owner: string, ...values: string[]): Promise<void> {
    return this.set(name, owner, [...this.list(name, owner), ...values]);
  }

  remove(name: ListName, owner: string, value: string): Promise<void> {
    return this.set(
      name,
      owner,
      this.list(name, owner).filter((each) => each !== value),
    );
  }
}
