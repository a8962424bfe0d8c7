import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as vscode from 'vscode';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import { Rabbit } from '../support/rabbit';

const workspace = vscode.workspace.workspaceFolders![0]!.uri.fsPath;
const run = (name: string, ...args: unknown[]) =>
  vscode.commands.executeCommand(`queueInspector.${name}`, ...args);
const active = () => vscode.window.activeTextEditor!.document;

async function openFile(name: string, text: string) {
  writeFileSync(join(workspace, name), text);
  return (await vscode.window.showTextDocument(vscode.Uri.file(join(workspace, name)))).document;
}

async function lensTitles(uri: vscode.Uri) {
  const lenses = await vscode.commands.executeCommand<vscode.CodeLens[]>(
    'vscode.executeCodeLensProvider',
    uri,
  );
  return lenses.map(({ command }) => command?.title);
}

describe('message documents', () => {
  let rabbit: Rabbit;
  before(
    async () =>
      (rabbit = await Rabbit.connect(JSON.parse(readFileSync(join(workspace, 'ports.json'), 'utf8')))),
  );
  afterEach(() => vscode.commands.executeCommand('workbench.action.closeAllEditors'));
  after(() => rabbit.close());

  async function peek(body: string | Buffer, name?: string) {
    const queue = await rabbit.queue([], {}, { name });
    await rabbit.publish('', queue, [body]);
    await run('refresh');
    await run('peek', { connection: 'Demo', queue });
    return queue;
  }

  it('open for a queue of any name, and leave it as it was', async () => {
    const queue = await peek('{"n":9007199254740993}', 'a/b #%20?.заказы');
    assert.equal(active().languageId, 'json');
    assert.equal(JSON.parse(active().getText()).source.queue, queue);
    assert.match(active().getText(), /"n": 9007199254740993/);
    assert.deepEqual(await rabbit.bodies(queue), ['{"n":9007199254740993}']);
  });

  it('open their body alone, in its own language', async () => {
    for (const [body, language, text] of [
      [gzipSync('<a/>'), 'xml', /^<a\/>$/],
      [Buffer.from('\uFEFF["é"]', 'utf16le'), 'json', /"é"/],
      [Buffer.of(0, 255), 'plaintext', /^00000000 {2}00 ff/],
    ] as const) {
      await peek(body);
      await run('openBody');
      assert.equal(active().languageId, language);
      assert.match(active().getText(), text);
    }
  });

  it('keep their open body in step, both ways', async () => {
    await peek('<a>one</a>');
    const tab = active();
    await run('openBody');
    const body = active();
    const replace = (document: vscode.TextDocument, from: string, to: string) => {
      const [edit, at] = [new vscode.WorkspaceEdit(), document.getText().indexOf(from)];
      edit.replace(
        document.uri,
        new vscode.Range(document.positionAt(at), document.positionAt(at + from.length)),
        to,
      );
      return vscode.workspace.applyEdit(edit);
    };
    await replace(tab, 'one<', 'two<');
    await eventually(() => assert.equal(body.getText(), '<a>two</a>'));
    await replace(body, 'two', '"3"');
    assert.ok(await body.save());
    assert.equal(JSON.parse(tab.getText()).body, '<a>"3"</a>');
  });

  it('publish nothing when saved, and offer their changes', async () => {
    const queue = await peek('before');
    const document = active();
    const at = document.positionAt(document.getText().indexOf('before'));
    await vscode.window.activeTextEditor!.edit((edit) => edit.insert(at, 'not '));
    assert.ok(await document.save());
    assert.deepEqual(await lensTitles(document.uri), [
      'Show Changes',
      'Apply This Change to All Matching…',
      'Publish…',
      'Open Body',
    ]);
    assert.deepEqual(await rabbit.bodies(queue), ['before']);
  });

  it('lose their actions on the queue when the connection is pointed elsewhere', async () => {
    const queue = await peek('stays');
    const { uri } = active();
    const configuration = vscode.workspace.getConfiguration('queueInspector');
    const [connection] = configuration.get<object[]>('connections')!;
    const proxy = await Proxy.to(rabbit.ports.amqp);
    let reached = false;
    proxy.onData = () => (reached = true);
    await vscode.commands.executeCommand('workbench.action.closeSidebar');
    await configuration.update(
      'connections',
      [{ name: 'Demo', uri: `amqp://127.0.0.1:${proxy.port}` }],
      true,
    );
    await run('ack', uri);
    await configuration.update('connections', [connection], true);
    await proxy.close();
    assert.deepEqual([reached, await rabbit.bodies(queue)], [false, ['stays']]);
  });

  it('are checked and completed by the schema, comments allowed', async () => {
    const { uri } = await openFile('a.amqp.json', '// mine\n{ "body": 1, "properties": { "priorty": 1,  } }');
    await eventually(() =>
      assert.match(
        vscode.languages
          .getDiagnostics(uri)
          .map(({ message }) => message)
          .join('|'),
        /^Property priorty is not allowed.$/,
      ),
    );
    const list = await vscode.commands.executeCommand<vscode.CompletionList>(
      'vscode.executeCompletionItemProvider',
      uri,
      new vscode.Position(1, 44),
    );
    assert.ok(list.items.some(({ label }) => label === 'correlationId'));
    const [hover] = await vscode.commands.executeCommand<vscode.Hover[]>(
      'vscode.executeHoverProvider',
      uri,
      new vscode.Position(1, 4),
    );
    assert.match(
      (hover!.contents[0] as vscode.MarkdownString).value.replaceAll('&nbsp;', ' '),
      /sent as text/,
    );
    assert.deepEqual(await lensTitles(uri), ['Publish…', 'Open Body']);
  });

  it('of rules have a schema too', async () => {
    const { uri } = await openFile('ack-rules.json', '{ "messages": [{}] }');
    await eventually(() => assert.match(vscode.languages.getDiagnostics(uri)[0]!.message, /routingKey/));
  });

  it('are compared in a diff', async () => {
    const uris = [
      (await openFile('b.amqp.json', '{"body": 1}')).uri,
      (await openFile('c.amqp.json', '{"body": 2}')).uri,
    ];
    await run('compare', uris[0], uris);
    await eventually(() => {
      const input = vscode.window.tabGroups.activeTabGroup.activeTab!.input as vscode.TabInputTextDiff;
      assert.deepEqual(
        [input.original.path, input.modified.path],
        uris.map(({ path }) => path),
      );
    });
  });
});
