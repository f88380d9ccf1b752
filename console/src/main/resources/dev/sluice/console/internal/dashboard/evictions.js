import {ago, between, exact} from './format.js';
import {usePolled} from './server.js';
import {html, useContext, Viewer} from './view.js';
import {Empty, JobLink, Loaded, Pager, QueueLink, Table} from './widgets.js';

export function Cause({eviction}) {
  const {preemptor, victim} = eviction;
  if (preemptor) {
    const place = preemptor.namespace === victim.namespace ? '' : ` of ${preemptor.namespace}`;
    return html`Preempted by <${JobLink} job=${preemptor} />${place}, priority ${preemptor.priority}, in queue ${preemptor.clusterQueue}`;
  }
  if (eviction.byOtherNamespace) return 'Preempted by a job of another namespace';
  return eviction.reason === 'Preempted' ? 'Preempted by a job that is no longer known' : `${eviction.reason}: ${eviction.message}`;
}

export function Evictions({filters, offset, size, parameter}) {
  const {scope} = useContext(Viewer);
  const evictions = usePolled('evictions', {...filters, offset, limit: size}, 5);
  const columns = [
    {name: 'When', cell: ({at}) => html`<span title=${exact(at)}>${ago(at)}</span>`},
    {name: 'Job', cell: ({victim}) => html`<${JobLink} job=${victim} />`},
    !scope && {name: 'Namespace', cell: ({victim}) => victim.namespace},
    !filters.clusterQueue && !filters.localQueue && {name: 'Queue', cell: ({victim}) => html`<${QueueLink} job=${victim} />`},
    {name: 'Had run', kind: 'number', cell: ({startedAt, at}) => between(startedAt, at)},
    {name: 'Why', kind: 'wide', cell: eviction => html`<${Cause} eviction=${eviction} />`},
  ];
  return html`
    <${Loaded} from=${evictions}>${({items, total}) => html`
      ${items.length ? html`<${Table} label="Evictions" columns=${columns} rows=${items} />` : html`<${Empty}>No eviction is remembered here.<//>`}
      <${Pager} total=${total} offset=${offset} size=${size} parameter=${parameter} />`}
    <//>`;
}
