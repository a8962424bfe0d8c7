import assert from 'node:assert/strict';
import { Proxy } from '../../scripts/support/proxy';
import { eventually } from '../../scripts/support/waiting';
import {
  code,
  connect,
  editTab,
  peek,
  rabbit,
  reloadWindow,
  storedFiles,
  useVsCode,
  vhost,
} from '../support/journey-hooks';

const tab = (name: RegExp) => code.page.getByRole('tab', { name });
const isStored = (text: string) => storedFiles().some((file) => file.includes(text));

/** `failed`, with messages that failed in `work`. The first is open in its tab. */
async function peekFailed(bodies: string[], connection = {}, headers = {}) {
  for (const name of ['failed', 'work']) await rabbit.queue([], {}, { name });
  await rabbit.publish('', 'failed', bodies, { headers: { 'rbs2-source-queue': 'work', ...headers } });
  await connect(connection);
  await peek('failed', '"body"');
}

async function replayWithChanges() {
  await code.titleAction('Replay…');
  await code.page.locator('.monaco-diff-editor .editor.original').getByText('wrong').first().waitFor();
  await code.toastAction('has edits', 'Replay with Changes…');
  assert.match(await code.confirm('Replay'), /Target: queue "work".*The edited message is published/s);
  await code.expectToast('Replayed 1 message');
}

describe('tabs after a reload', () => {
  useVsCode({
    settings: {
      'files.autoSave': 'off',
      'editor.autoSurround': 'never',
      'editor.autoClosingQuotes': 'never',
    },
  });

  it('keep saved and unsaved edits, replay them, and leave nothing stored once closed', async () => {
    await peekFailed(['wrong one', 'wrong two', 'untouched']);
    await editTab('wrong', 'saved');
    await code.row(/^#2/).click();
    await code.expectEditorText('wrong two');
    await editTab('wrong', 'unsaved', { save: false });
    await code.row(/^#3/).click();
    await eventually(() => assert.ok(isStored('untouched')));
    await reloadWindow();

    await code.expectEditorText('untouched');
    await tab(/^failed-2/).click();
    await code.expectEditorText('unsaved two');
    await code.command('File: Save');
    await code.page.locator('.tab.dirty').waitFor({ state: 'detached' });
    await replayWithChanges();
    await tab(/^failed-1/).click();
    await code.expectEditorText('saved one');
    await replayWithChanges();
    await tab(/^failed-1/).waitFor({ state: 'detached' });

    const [untouched, ...others] = await rabbit.drain('failed');
    assert.deepEqual([untouched!.content.toString(), others], ['untouched', []]);
    assert.deepEqual(await rabbit.bodies('work'), ['unsaved two', 'saved one']);
    await code.closeEditors();
    await eventually(() => assert.ok(!isStored('untouched') && !isStored('saved one')));
  });

  it('keep an edit of the body alone, which changes no other byte', async () => {
    const xml = (state: string) => `<?xml version="1.0"?>\r\n<order state="${state}">\n\t<é/>\n</order>`;
    const headers = Object.fromEntries(Array.from({ length: 80 }, (_, index) => [`header-${index}`, index]));
    await peekFailed([xml('wrong')], {}, headers);
    await code.lens('Open Body');
    await tab(/^failed-1.body.xml/).waitFor();
    await editTab('wrong', 'half');
    await code.page.locator('.codelens-decoration a', { hasText: 'Replay with Changes…' }).waitFor();
    await editTab('half', 'right', { save: false });
    await reloadWindow();

    await code.expectEditorText('state="right"');
    await tab(/^failed-1.amqp.json/).click();
    await replayWithChanges();
    assert.deepEqual([await rabbit.bodies('work'), await rabbit.count('failed')], [[xml('right')], 0]);
    await tab(/^failed-1/)
      .first()
      .waitFor({ state: 'detached' });
  });

  it('keep a saved body that is not valid yet, which stops an action until it is', async () => {
    await peekFailed(['{ "state": "wrong",\n\t"id": 9007199254740993 }']);
    await code.lens('Open Body');
    await tab(/^failed-1.body.json/).waitFor();
    await editTab('"wrong"', 'half');
    await reloadWindow();
    await code.expectEditorText('half');
    await code.lens('Replay…');
    await code.expectToast(/The edit in failed-1.body.json cannot be used. This is not valid JSON/);

    await editTab('half', '"right"');
    await tab(/^failed-1.amqp.json/).click();
    await replayWithChanges();
    assert.deepEqual(await rabbit.bodies('work'), ['{ "state": "right",\n\t"id": 9007199254740993 }']);
  });

  it('do not act on a connection that leads elsewhere by now', async () => {
    await peekFailed(['wrong']);
    await editTab('wrong', 'right');
    const proxy = await Proxy.to(rabbit.ports.amqp);
    try {
      await connect({ uri: `amqp://guest@127.0.0.1:${proxy.port}/${vhost}` });
      await reloadWindow();
      await code.lens('Replay with Changes…');
      await code.expectToast('was pointed at another broker');
    } finally {
      await proxy.close();
    }
    assert.deepEqual([await rabbit.bodies('failed'), await rabbit.count('work')], [['wrong'], 0]);
  });

  it('are not stored for a connection without history, and say so', async () => {
    await peekFailed(['wrong secret'], { history: false });
    await editTab('wrong', 'right');
    await code.expectToast('lasts only until the window is closed or reloaded');
    await reloadWindow();
    await code.expectEditorText('This message was not kept');
    assert.ok(!isStored('secret'));
  });
});
