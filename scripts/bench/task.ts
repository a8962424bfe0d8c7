/** What one contender is asked to do, in a process of its own. */
export interface Task {
  name: string;
  amqpPort: number;
  managementPort: number | undefined;
  queue: string;
  target: string;
  count: number;
  folder: string;
  /** With the command line's garbage collection. The editor cannot choose its own. */
  asCommandLine?: boolean;
}

export interface Measurement {
  /** The whole process, from its start to its exit. */
  ms: number;
  /** Only the work, from connecting to closing. */
  workMs: number;
  peakMiB: number;
}

/** It may prepare first. The function that it returns is the work. */
export type Contender = (task: Task) => Promise<() => Promise<void>> | (() => Promise<void>);

export async function callManagement(
  port: number | undefined,
  path: string,
  method = 'GET',
  body?: object,
): Promise<Response> {
  const headers = { authorization: `Basic ${btoa('guest:guest')}`, 'content-type': 'application/json' };
  return fetch(`http://127.0.0.1:${port ?? 0}/api/${path}`, { method, headers, body: JSON.stringify(body) });
}
