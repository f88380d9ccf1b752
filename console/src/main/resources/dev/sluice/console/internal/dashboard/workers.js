import {count} from './format.js';
import {link} from './route.js';
import {usePolled} from './server.js';
import {html} from './view.js';
import {Badge, Card, Empty, Loaded, Table} from './widgets.js';

const COLUMNS = [
  {name: 'Worker', cell: worker => worker.name},
  {name: 'State', cell: worker => html`<${Badge} state=${worker.state} tone=${worker.connected ? 'good' : 'bad'} />`},
  {
    name: 'Running',
    kind: 'number',
    cell: worker => html`<a href=${link('jobs', {stage: 'running', worker: worker.name})}>${count(worker.running)}</a>`,
  },
  {name: 'Waiting', kind: 'number', cell: worker => count(worker.waiting)},
  {name: 'When cut off', cell: worker => (worker.stopsWhenCutOff ? 'Its jobs stop' : 'Its jobs go on')},
  {name: 'Labels', cell: worker => Object.entries(worker.labels).map(label => html`<span class="chip">${label.join('=')}</span>`)},
  {name: 'Note', kind: 'wide', cell: worker => worker.message},
];

export function WorkersPage() {
  const workers = usePolled('workers', {}, 5);
  const list = ({items}) =>
    items.length
      ? html`<${Table} label="Workers" columns=${COLUMNS} rows=${items} />`
      : html`<${Empty}>There is no worker. "sluice clusters add" sets one up.<//>`;
  return html`<${Card} title="Worker clusters"><${Loaded} from=${workers}>${list}<//><//>`;
}
