import { filterFor, narrowFilter } from '../../message/filter/fields';
import { pickField } from './pick-field';
import { viewCommand } from './view-command';

/** The commands that use a field of the messages. */
export const fieldCommands = {
  addColumn: viewCommand(async (table, { webviewSection, field }) => {
    const given = webviewSection === 'field' ? field : undefined;
    const added = given ?? (await pickField('Add Column', table.list.entries, table.customColumns));
    if (!table.results.allColumns().some(({ id }) => id === added))
      await table.setCustomColumns([...table.customColumns, added]);
  }),
  groupByField: viewCommand(async (table, { field }) => {
    const groupBy = field ?? (await pickField('Group by Field', table.list.entries, []));
    table.changeQuery({ groupBy });
  }),
  filterByValue: viewCommand((table, { line }) => {
    const node = table.detail.nodeAt(line);
    if (node?.field === undefined) return;
    const filter = narrowFilter(table.results.query.filter, filterFor(node.field, node.value()));
    table.changeQuery({ filter });
  }),
};
