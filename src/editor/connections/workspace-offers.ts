import * as vscode from 'vscode';
import { Logger } from '../../base/log';
import {
  findOffers,
  isProjectFile,
  loginKey,
  projectFilesGlob,
  skippedFoldersGlob,
  type Offer,
} from '../../connections/discovery/offers';
import type { Connections } from './connections';

const log = new Logger('discovery');

const limits = { files: 200, fileBytes: 256 * 1024, searchMs: 3000, offers: 20 };

/** It stays the same from one search to the next. */
export const offerId = ({ file, endpoint }: Offer): string => `${file} ${loginKey(endpoint)}`;

async function search(): Promise<vscode.Uri[]> {
  const cancellation = new vscode.CancellationTokenSource();
  const timer = setTimeout(() => cancellation.cancel(), limits.searchMs);
  const everywhere = vscode.workspace.findFiles(
    projectFilesGlob,
    skippedFoldersGlob,
    limits.files,
    cancellation.token,
  );
  // The root is listed apart, so that its files are found even if the search runs into a limit.
  const inRoot = (vscode.workspace.workspaceFolders ?? []).map(({ uri }) =>
    vscode.workspace.fs
      .readDirectory(uri)
      .then((entries) =>
        entries.filter(([name]) => isProjectFile(name)).map(([name]) => vscode.Uri.joinPath(uri, name)),
      ),
  );
  const found = await Promise.all(
    [...inRoot, everywhere].map((each) => Promise.resolve(each).catch(() => [])),
  );
  clearTimeout(timer);
  cancellation.dispose();
  return found.flat().slice(0, limits.files);
}

async function read(uri: vscode.Uri): Promise<[string, Buffer][]> {
  const { size, type } = await vscode.workspace.fs.stat(uri);
  if (size > limits.fileBytes || !(type & vscode.FileType.File)) return [];
  return [
    [
      vscode.workspace.asRelativePath(uri).replaceAll('\\', '/'),
      Buffer.from(await vscode.workspace.fs.readFile(uri)),
    ],
  ];
}

/** The brokers that a trusted workspace's files name, and that have no connection yet. Nothing is contacted. */
export async function workspaceOffers({ all }: Connections): Promise<Offer[]> {
  if (!vscode.workspace.isTrusted || !vscode.workspace.workspaceFolders) return [];
  const files = await Promise.all(
    (await search()).map((uri) => read(uri).catch(log.fallback('A file is passed over.'))),
  );
  const added = new Set(
    all.flatMap(({ connection }) =>
      connection instanceof Error || connection.tunnel ? [] : loginKey(connection.endpoint),
    ),
  );
  return findOffers(new Map(files.flatMap((each) => each ?? [])))
    .filter(({ endpoint }) => !added.has(loginKey(endpoint)))
    .slice(0, limits.offers);
}
