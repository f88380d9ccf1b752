import {Evictions} from './evictions.js';
import * as format from './format.js';
import {Future} from './future.js';
import {link} from './route.js';
import {Budgets, Members, Quota, Reservations} from './rules.js';
import {usePolled} from './server.js';
import {flatten, forestOf, Tree} from './tree.js';
import {html, useContext, Viewer} from './view.js';
import {Badge, Card, Empty, Facts, JobLink, Loaded, offsetOf, Pager, Table} from './widgets.js';

const SHORT_PAGE = 10;

function Line({queue, route}) {
  const offset = offsetOf(route.offset);
  const line = usePolled('line', {namespace: queue.namespace, name: queue.name, offset});
  const columns = [
    {name: 'Ahead', kind: 'number', cell: item => format.count(item.positionInClusterQueue)},
    {name: 'Job', cell: ({job, metadata}) => html`<${JobLink} job=${{job, namespace: metadata.namespace, workload: metadata.name}} />`},
    !queue.namespace && {name: 'Namespace', cell: item => item.metadata.namespace},
    {name: 'Priority', kind: 'number', cell: item => format.priority(item)},
    {name: 'Submitted', cell: item => format.ago(item.metadata.creationTimestamp)},
    {name: 'Starts', cell: item => html`<span title=${format.range(item.estimatedStart)}>${format.start(item)}</span>`},
    {name: 'Why', kind: 'wide', cell: item => item.why},
  ];
  const list = ({dispatched = [], items = [], total = 0}) => html`
    ${
      dispatched.length + items.length
        ? html`<div class="capped"><${Table} label="The line" columns=${columns} rows=${[...dispatched, ...items]} /></div>`
        : html`<${Empty}>${total ? 'This page is past the last.' : 'Nothing is in line.'}<//>`
    }
    <${Pager} total=${total} offset=${offset} />`;
  return html`<${Card} title="In line"><${Loaded} from=${line}>${list}<//><//>`;
}

const Title = ({node, kind, children}) => html`
  <header class="title">
    <h2>${node.name}</h2>
    <${Badge} state=${kind} />
    ${node.parent && html`<span class="dim">in <a href=${link('queues', {cohort: node.parent})}>${node.parent}</a></span>`}
    ${children}
  </header>
  ${node.trouble && html`<p class="problem">${node.trouble}</p>`}`;

const EvictionsCard = ({filters, route}) => html`
  <${Card} title="Preemptions and other evictions">
    <${Evictions} filters=${filters} offset=${offsetOf(route.evictions)} size=${SHORT_PAGE} parameter="evictions" />
  <//>`;

function Queue({queue, route}) {
  const filters = queue.namespace ? {namespace: queue.namespace, localQueue: queue.name} : {clusterQueue: queue.name};
  const rules = usePolled('rules', {clusterQueue: queue.clusterQueue ?? queue.name}, 10);
  const jobs = (stage, text) =>
    html`<a class="button" href=${link('jobs', {...filters, namespace: '', ns: queue.namespace, stage})}>${text}</a>`;
  return html`
    <${Title} node=${queue} kind=${queue.namespace ? 'LocalQueue' : 'ClusterQueue'}>
      ${queue.namespace && html`<span class="dim">draws on ${queue.clusterQueue}, whose quota other namespaces may share</span>`}
      <div class="tools">${jobs('waiting', `${format.count(queue.pending)} waiting`)}${jobs('running', `${format.count(queue.running)} running`)}${jobs('finished', 'Finished')}</div>
    <//>
    <${Future} queue=${queue} filters=${filters} reservations=${rules.data?.reservations ?? []} route=${route} />
    <${Line} queue=${queue} route=${route} />
    <${Quota} node=${queue} />
    <${Loaded} from=${rules}>${({policies, budgets, reservations, localQueues}) => html`
      ${Object.keys(policies).length > 0 && html`<${Card} title="Policies"><${Facts} items=${Object.entries(policies)} /><//>`}
      ${!queue.namespace && html`<${Members} title="LocalQueues" members=${localQueues} hrefOf=${local => link('jobs', {ns: local.namespace, localQueue: local.name})} />`}
      <${Budgets} budgets=${budgets} />
      <${Reservations} reservations=${reservations} />`}
    <//>
    <${EvictionsCard} filters=${filters} route=${route} />`;
}

function Cohort({cohort, route}) {
  const rules = usePolled('rules', {cohort: cohort.name}, 10);
  return html`
    <${Title} node=${cohort} kind="Cohort" />
    <${Quota} node=${cohort} />
    <${Members} title="Members and their shares" members=${cohort.children} />
    <${Loaded} from=${rules}>${({budgets}) => html`<${Budgets} budgets=${budgets} />`}<//>
    <${EvictionsCard} filters=${{cohort: cohort.name}} route=${route} />`;
}

function pick(nodes, route) {
  if (route.cohort) return nodes.find(node => node.children && node.name === route.cohort);
  const queues = nodes.filter(node => !node.children);
  if (!route.name) return queues[0];
  return (
    queues.find(queue => queue.name === route.name && queue.namespace === (route.namespace ?? '')) ??
    queues.find(queue => queue.clusterQueue === route.name)
  );
}

export function QueuesPage({route}) {
  const {scope} = useContext(Viewer);
  const tree = usePolled('queues', {}, 3);
  const page = data => {
    const forest = forestOf(data);
    if (!forest.length)
      return html`<${Empty}>${scope ? `The namespace ${scope} has no LocalQueue. Check its name, or ask an administrator for one.` : 'There is no queue yet. An administrator creates a ClusterQueue and a LocalQueue first.'}<//>`;
    const node = pick(flatten(forest), route);
    return html`
      <div class="sidebar">
        <${Tree} forest=${forest} selected=${node} route=${route} />
        <div>
          ${!node && html`<${Empty}>You can see no queue or cohort of that name. Pick one from the list.<//>`}
          ${node?.children && html`<${Cohort} cohort=${node} route=${route} key=${node.name} />`}
          ${node && !node.children && html`<${Queue} queue=${node} route=${route} key="${node.namespace}/${node.name}" />`}
        </div>
      </div>`;
  };
  return html`<${Loaded} from=${tree}>${page}<//>`;
}
