import type * as vscode from 'vscode';

/** Small lists that outlive the window: pins, queues added by name, warnings given and last choices. */
type ListName = 'pinned' | 'named' | 'warned' | 'recent' | 'columns';

export class Memory {
  constructor(private readonly state: vscode.Memento) {}

  /** @param owner What the list belongs to, such as a virtual host's address. */
  list(name: ListName, owner: string): string[] {
    return this.state.get<string[]>(`${name}:${owner}`, []);
  }

  async set(name: ListName, owner: string, values: string[]): Promise<void> {
    await this.state.update(`${name}:${owner}`, values.length > 0 ? [...new Set(values)] : undefined);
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
