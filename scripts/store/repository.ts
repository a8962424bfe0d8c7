/** Where the project's files can be read on the web. */
export interface Repository {
  home: string;
  /** Followed by a file's path, the address of its rendered page. */
  pages: string;
  /** Followed by a file's path, the address of its bytes. */
  files: string;
}

/** Takes a host with "gitlab" in its name for GitLab, and expects GitHub's paths of any other. */
export function parseRepository(address: string): Repository {
  const url = URL.canParse(address) ? new URL(address) : undefined;
  const path = url?.pathname.replace(/(\.git)?\/*$/, '');
  // The Extensions view loads pictures over HTTPS only.
  if (url?.protocol !== 'https:' || !path)
    throw new Error('--repository takes the address of its web page, as in https://HOST/OWNER/NAME.');
  // Built from its parts, so that a token in a clone's address is not published.
  const home = url.origin + path;
  const base = url.hostname.includes('gitlab') ? `${home}/-` : home;
  return { home, pages: `${base}/blob/HEAD/`, files: `${base}/raw/HEAD/` };
}
