import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../support/places';
import type { Repository } from './repository';

/** The parts of package.json that packaging reads or sets. */
export interface Manifest {
  name: string;
  version: string;
  publisher: string;
  repository?: { type: 'git'; url: string };
  homepage?: string;
  contributes: {
    commands: { command: string; title: string }[];
    menus: Record<string, { command: string; when?: string }[]>;
    configuration: { properties: Record<string, { default: unknown; markdownDescription: string }> };
  };
}

/** Where a package is published, and by whom. */
export interface Listing {
  repository?: Repository;
  /** VS Code keeps passwords, pins and history by publisher, so under another one they start empty. */
  publisher?: string;
}

export function readManifest({ repository, publisher }: Listing = {}): Manifest {
  const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as Manifest;
  return {
    ...manifest,
    publisher: publisher ?? manifest.publisher,
    ...(repository && { repository: { type: 'git', url: repository.home }, homepage: repository.home }),
  };
}
