import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { contributes, publisher } from '../../package.json';
import { storePage } from '../../scripts/store/contents';
import { rewriteLinks } from '../../scripts/store/links';
import { readManifest } from '../../scripts/store/manifest';
import { parseRepository } from '../../scripts/store/repository';
import { root } from '../../scripts/support/places';

const home = 'https://git.example/team/project';
const repository = parseRepository(home);
const targets = (markdown: string) => [...markdown.matchAll(/\]\((.*?)\)/g)].map(([, target]) => target!);

describe("a packaged page's links", () => {
  const from = 'docs/a.md';
  const page = '![Rows](images/b.png) See [`c`](c.md#d "C") and [the code](../src/e.ts).';

  it('leave only their text without a repository', () => {
    assert.equal(rewriteLinks(page, { from }), ' See `c` and the code.');
  });

  it('lead into the repository that is given', () => {
    assert.equal(
      rewriteLinks(page, { from, repository }),
      `![Rows](${home}/raw/HEAD/docs/images/b.png) See [\`c\`](${home}/blob/HEAD/docs/c.md#d "C")` +
        ` and [the code](${home}/blob/HEAD/src/e.ts).`,
    );
  });

  it('stay relative where they work', () => {
    const isReachable = (path: string) => path.startsWith('docs/');
    assert.equal(
      rewriteLinks(page, { from, isReachable }),
      '![Rows](images/b.png) See [`c`](c.md#d "C") and the code.',
    );
  });

  it('are left alone if absolute, within the page, or in code', () => {
    const kept = '[a](https://a.example/b) [c](#c) `d[0](e)`\n\n```js\nf[`g`](h);\n```\n';
    assert.equal(rewriteLinks(kept, { from }), kept);
    assert.equal(rewriteLinks(kept, { from, repository }), kept);
  });
});

describe("a repository's address", () => {
  it('loses its token, .git and last slash', () => {
    assert.deepEqual(parseRepository('https://me:token@git.example/team/project.git/'), repository);
  });

  it("gives GitLab's paths on GitLab", () => {
    assert.equal(
      parseRepository('https://gitlab.example/a/b/c').files,
      'https://gitlab.example/a/b/c/-/raw/HEAD/',
    );
  });

  it('is refused unless pictures could load from it', () => {
    for (const address of ['', 'git@git.example:a/b.git', 'http://git.example/a/b', 'https://git.example/'])
      assert.throws(() => parseRepository(address), /--repository takes/, address);
  });
});

describe('the store page', () => {
  it('has no link, picture or invented owner without options', () => {
    assert.deepEqual(targets(storePage({})), []);
    const manifest = readManifest({});
    assert.deepEqual([manifest.publisher, manifest.repository], [publisher, undefined]);
  });

  it('takes the repository and the publisher, and points only at files that exist', () => {
    const links = targets(storePage({ repository }));
    assert.ok(links.includes(`${repository.files}docs/images/table-dark.png`));
    const paths = links.map((link) => link.replace(repository.pages, '').replace(repository.files, ''));
    assert.deepEqual(
      paths.filter((path) => !existsSync(join(root, path.split('#')[0]!))),
      [],
    );
    const manifest = readManifest({ repository, publisher: 'team' });
    assert.deepEqual([manifest.publisher, manifest.repository?.url], ['team', home]);
  });

  it("lists the manifest's settings, and each command that a user can choose", () => {
    const page = storePage({});
    const ids = [
      ...contributes.commands.map(({ command }) => command),
      ...Object.keys(contributes.configuration.properties),
    ];
    assert.deepEqual(
      ids.filter((id) => !page.includes(`| \`${id}\` |`)),
      ['showMoreQueues', 'peekMore', 'openMessage'].map((name) => `queueInspector.${name}`),
    );
    assert.ok(page.includes('| Open Documentation | palette, sidebar |'));
    assert.doesNotMatch(page, /`#|<!--|undefined/);
  });
});
