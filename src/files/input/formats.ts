import { dumpQueueFork } from '../foreign/dump-queue';
import { managementGet } from '../foreign/management';
import { rabtap } from '../foreign/rabtap';
import { ownFormat } from '../format/read';
import type { MessageFormat } from './saved-message';

const formats: MessageFormat[] = [managementGet, dumpQueueFork, rabtap, ownFormat];

export function formatWithNames(names: string[]): MessageFormat | undefined {
  return formats.find((format) => format.recognises(names));
}
