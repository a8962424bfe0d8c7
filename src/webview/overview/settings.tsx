import type { JSX } from 'preact';
import { printable } from '../../base/wording';
import type { GivenValue, Setting } from '../../topology/overview/settings';

const sourceOf = ({ source, name }: GivenValue): string =>
  name === undefined ? source : source === 'argument' ? `argument ${name}` : `${source} "${printable(name)}"`;

export function Settings({ settings }: { settings: Setting[] }): JSX.Element {
  return (
    <table class="settings">
      <thead>
        <tr>
          <th>Setting</th>
          <th>Value</th>
          <th>From</th>
        </tr>
      </thead>
      <tbody>
        {settings.map((setting) => (
          <tr>
            <th scope="row">{setting.label}</th>
            <td>{printable(setting.value)}</td>
            <td class="muted">
              {sourceOf(setting)}
              {setting.outranked.map((other) => (
                <div>
                  overrides {sourceOf(other)} ({printable(other.value)})
                </div>
              ))}
            </td>
          </tr>
        ))}
      </tbody>
    </table>
  );
}
