import { chooseFiles } from '../common/dialogs';
import { Steps } from '../common/steps';

/** On Windows and Linux, one dialog cannot offer both files and folders. */
export async function chooseMessageFiles(title: string): Promise<string[]> {
  const folder = await Steps.run(title, (steps) =>
    steps.pick({
      placeholder: 'Where are the messages?',
      options: [
        { value: false, label: 'In Files…', icon: 'files' },
        { value: true, label: 'In a Folder…', icon: 'folder' },
      ],
    }),
  );
  return chooseFiles({ title, canSelectFiles: !folder, canSelectFolders: folder, canSelectMany: !folder });
}
