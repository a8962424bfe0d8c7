import type { Manifest } from './manifest';

type Contributions = Manifest['contributes'];

const menuNames: Partial<Record<string, string>> = {
  'view/title': 'sidebar',
  'view/item/context': 'sidebar',
  'webview/context': "queue's page",
  'editor/title': "message's tab",
  'explorer/context': 'Explorer',
};

function table(titles: string[], rows: string[][]): string {
  const cell = (text: string): string => text.replaceAll('|', '\\|').replace(/\s*\n\s*/g, ' ');
  return [titles, titles.map(() => '---'), ...rows]
    .map((row) => `| ${row.map(cell).join(' | ')} |`)
    .join('\n');
}

function placesOf(command: string, { commandPalette = [], ...menus }: Contributions['menus']): string[] {
  // The palette has every command that is not hidden from it, and a menu only those that it lists.
  const isHidden = commandPalette.some((item) => item.command === command && item.when === 'false');
  const places = Object.entries(menus)
    .filter(([, items]) => items.some((item) => item.command === command))
    .flatMap(([menu]) => menuNames[menu] ?? []);
  return [...new Set(isHidden ? places : ['palette', ...places])];
}

/** Leaves out commands that only a row of the tree runs, when it is clicked. */
export function commandTable({ commands, menus }: Contributions): string {
  const rows = commands
    .toSorted((a, b) => a.title.localeCompare(b.title, 'en'))
    .flatMap(({ command, title }) => {
      const places = placesOf(command, menus);
      return places.length > 0 ? [[title, places.join(', '), `\`${command}\``]] : [];
    });
  return table(['Command', 'Found in', 'Id'], rows);
}

export function settingTable({ configuration }: Contributions): string {
  const rows = Object.entries(configuration.properties).map(([name, setting]) => [
    `\`${name}\``,
    `\`${JSON.stringify(setting.default)}\``,
    // Only the Settings editor makes a link of `#name#`.
    setting.markdownDescription.replace(/`#([\w.]+)#`/g, '`$1`'),
  ]);
  return table(['Setting', 'Default', 'Meaning'], rows);
}
