import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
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

/** The code in the first column of the table under a heading. */
function firstColumn(name: string, heading: string) {
  const section = page(name).split(`## ${heading}\n`)[1]!.split('\n## ')[0]!;
  return [...section.matchAll(/^\| (`.*?) \|/gm)].flatMap(([, cell]) =>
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
      firstColumn('command-line', 'Flags')
        .map((flag) => flag.slice(1).split(' ')[0])
        .sort(),
      Object.keys(flagHelp).sort(),
    );
  });
});
