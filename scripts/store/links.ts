import { posix } from 'node:path';
import type { Repository } from './repository';

export interface LinkOptions {
  /** The page's path in the repository, from which its relative links start. */
  from: string;
  repository?: Repository;
  /** Whether a relative link to this path of the repository still works where the page is shown. */
  isReachable?: (path: string) => boolean;
}

// Code is matched too, so that what looks like a link inside it is passed over.
const code = /(?<ticks>`+)[^]*?\k<ticks>/;
const link = /(?<mark>!?)\[(?<text>[^[\]]*)\]\((?<target>[^\s)]+)(?<title> "[^"]*")?\)/;
const codeOrLink = new RegExp(`${code.source}|${link.source}`, 'g');

const isRelative = (target: string): boolean => !/^([a-z][\w+.-]*:|#)/i.test(target);

/**
 * Points relative links and pictures that would be dead at the repository. Without one, such a link leaves its text,
 * and such a picture leaves nothing.
 */
export function rewriteLinks(markdown: string, { from, repository, isReachable }: LinkOptions): string {
  return markdown.replace(codeOrLink, (whole: string, ...rest: unknown[]) => {
    const { mark = '', text = '', target, title = '' } = rest.at(-1) as Partial<Record<string, string>>;
    if (target === undefined || !isRelative(target)) return whole;
    const [file = '', anchor] = target.split('#');
    const path = posix.join(posix.dirname(from), file);
    if (isReachable?.(path)) return whole;
    const isPicture = mark === '!';
    if (!repository) return isPicture ? '' : text;
    const address = (isPicture ? repository.files : repository.pages) + path + (anchor ? `#${anchor}` : '');
    return `${mark}[${text}](${address}${title})`;
  });
}
