import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { root } from '../../scripts/support/places';
import { flagHelp } from '../../src/cli/flags';
import { readSetting } from '../../src/connections/setting';
import { parseMessageFile } from '../../src/files/format/read';
import { readRulesFile } from '../../src/files/rules';
import { compileFilter } from '../../src/message/filter/compile';
import { folderWith } from '../support/messages';

const page = (name: string) => readFileSync(join(root, 'docs', `${name}.md`), 'utf8');
const example = (name: string) => /```json\n(.*?)```/s.exec(page(name))![1]!;

const section = (name: string, heading: string) =>
  page(name).split(`\n## ${heading}\n`)[1]!.split('\n## ')[0]!;

/** The code in the first column of the table under a heading. */
function firstColumn(name: string, heading: string) {
  return [...section(name, heading).matchAll(/^\| (`.*?) \|/gm)].flatMap(([, cell]) =>
    [...cell!.matchAll(/`(.*?)`/g)].map(([, code]) => code!),
  );
}

describe("the docs' examples", () => {
  it('of files and settings are read', async () => {
    assert.equal(
      parseMessageFile(example('message-files')).message.body.toString(),
      '{"orderId":9007199254740993,"total":19.95}',
    );
    assert.equal(
      readSetting(JSON.parse(example('connections'))['queueInspector.connections'][0]).endpoint.vhost,
      'prod',
    );
    assert.equal((await readRulesFile(join(folderWith({ r: example('dead-letters') }), 'r'))).length, 2);
  });

  it('of header values and filters are valid', () => {
    const values = firstColumn('message-files', 'Headers').filter((value) => !value.includes('…'));
    assert.equal(
      parseMessageFile(`{"body":"","headers":{${values.map((value) => `"h":${value}`).join()}}}`).message
        .properties.headers!.length,
      14,
    );
    assert.equal(firstColumn('dead-letters', 'Filters').map(compileFilter).length, 28);
  });

  it('list every flag', () => {
    assert.deepEqual(
      [...section('command-line', 'Flags').matchAll(/^- `-([\w-]+)/gm)].map(([, flag]) => flag).sort(),
      Object.keys(flagHelp).sort(),
    );
  });
});

describe('the manual', () => {
  const docs = join(root, 'docs');
  const pages = readdirSync(docs)
    .filter((file) => file.endsWith('.md'))
    .map((file) => file.slice(0, -3));
  const anchors = (name: string) =>
    [...page(name).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    );

  it('lists every page in its index', () => {
    assert.deepEqual(
      pages.filter((name) => name !== 'README' && !page('README').includes(`](${name}.md)`)),
      [],
    );
  });

  it('links only to its own pages, headings and pictures', () => {
    const broken = pages.flatMap((name) =>
      [...page(name).matchAll(/\]\((?!https:)([^)#]*)(?:#([^)]*))?\)/g)]
        .filter(([, path, anchor]) => {
          const file = path || `${name}.md`;
          if (file.startsWith('..') || !existsSync(join(docs, file))) return true;
          return anchor !== undefined && !anchors(file.slice(0, -3)).includes(anchor);
        })
        .map(([link]) => `${name}: ${link}`),
    );
    assert.deepEqual(broken, []);
  });

  it('has pictures that are small enough to ship in the package', () => {
    const sizes = readdirSync(join(docs, 'images')).map((file) => statSync(join(docs, 'images', file)).size);
    assert.ok(sizes.reduce((sum, size) => sum + size) < 800_000);
  });
});
