import {Actions} from './actions.js';
import * as format from './format.js';
import {Pods} from './pods.js';
import {link} from './route.js';
import {usePolled} from './server.js';
import {Timeline} from './timeline.js';
import {html} from './view.js';
import {Badge, Card, Empty, Facts, Loaded, QueueLink, Table} from './widgets.js';

const BASES = {ExpectedRuntime: 'expected run times', History: 'earlier runs', TimeLimit: 'time limits', Schedule: "the queue's schedule"};

function estimateOf(position) {
  const estimate = position?.estimatedStart;
  if (!position || position.waitingFor?.neverFits) return '';
  if (!estimate) return `No estimate${position.whyNoEstimate}.`;
  const range = format.range(estimate);
  return `${format.from(estimate.time)}, at ${format.clock(estimate.time)}${range && ` (${range})`}, judging by ${BASES[estimate.basis] ?? estimate.basis}, as of ${format.ago(estimate.asOf)}`;
}

function Summary({job}) {
  const {position} = job;
  const isWaiting = !job.startedAt && !job.endedAt;
  const place = site =>
    site.totalInClusterQueue >= 0 &&
    `${format.count(site.positionInClusterQueue)} of ${format.count(site.totalInClusterQueue)} are ahead of it`;
  return html`
    <${Facts} items=${[
      [isWaiting ? 'Why it waits' : 'Message', format.why(job)],
      ['Position', position && !position.workers && place(position)],
      ['Starts', estimateOf(position)],
      ...(position?.workers ?? []).map(site => [
        `On ${site.name}`,
        [place(site), site.waitingFor?.message, format.start(site)].filter(Boolean).join(' · '),
      ]),
      ['Ends', job.expectedEnd && `${format.from(job.expectedEnd)}, at ${format.clock(job.expectedEnd)}, by the forecast`],
      ['Namespace', job.namespace],
      ['Queue', html`<${QueueLink} job=${job} />`],
      ['Worker', job.worker],
      ['Priority', `${format.priority(job, position)}${job.priorityClass && ` (${job.priorityClass})`}`],
      ['Asks for', format.requests(job.requests)],
      ['Flavors', job.flavors?.join(', ')],
      ...(job.checks ?? []).map(check => [`Check ${check.name}`, html`<${Badge} state=${check.state} /> ${check.message}`]),
      ['Workload', `${job.workload}${job.deleted ? ', which has been deleted' : ''}`],
    ]} />`;
}

function Placement({job}) {
  const domain = ({name, pods}) => html`
    <a class="chip ${job.failedNodes.includes(name.split(' / ').at(-1)) ? 'failed' : ''}" href=${link('topology', {namespace: job.namespace, workload: job.workload})}>${name} × ${pods}</a>`;
  const columns = [
    {name: 'Pod set', cell: podSet => podSet.name},
    !job.standsForRun && {name: 'Pods', kind: 'number', cell: podSet => format.count(podSet.count)},
    {name: 'Flavors', cell: podSet => [...new Set(Object.values(podSet.flavors ?? {}))].join(', ')},
    {
      name: 'Assigned nodes',
      kind: 'wide',
      cell: ({domains, totalDomains}) =>
        domains
          ? html`${domains.map(domain)}${totalDomains > domains.length && ` and ${totalDomains - domains.length} more`}`
          : html`<span class="dim">Left to the Kubernetes scheduler</span>`,
    },
  ];
  return html`
    <${Card} title="Flavors and nodes">
      <${Table} label="Pod sets" columns=${columns} rows=${job.podSets} />
      ${job.failedNodes.length > 0 && html`<p class="problem">It has lost ${job.failedNodes.join(', ')}, and waits for others.</p>`}
    <//>`;
}

function Events({workload}) {
  const events = usePolled('events', workload, 10);
  const columns = [
    {name: 'When', cell: event => html`<span title=${format.exact(event.at)}>${format.ago(event.at)}</span>`},
    {name: 'About', cell: event => event.about},
    {name: 'Reason', cell: event => (event.warning ? html`<${Badge} state=${event.reason} tone="warn" />` : event.reason)},
    {name: 'Message', kind: 'wide', cell: event => event.message},
  ];
  return html`
    <${Card} title="Events">
      <${Loaded} from=${events}>${({items}) =>
        items.length
          ? html`<${Table} label="Events" columns=${columns} rows=${items} />`
          : html`<${Empty}>None. Kubernetes keeps events for about an hour.<//>`}
      <//>
    <//>`;
}

function Job({route}) {
  const workload = {namespace: route.namespace, name: route.name};
  const found = usePolled('job', workload);
  return html`
    <${Loaded} from=${found}>${job => html`
      <header class="title">
        <h2>${job.job}</h2>
        <${Badge} state=${job.state} />
        <${Actions} job=${job} />
      </header>
      <div class="halves">
        <${Card} title="Summary"><${Summary} job=${job} /><//>
        <${Card} title="Timeline"><${Timeline} job=${job} /><//>
      </div>
      ${job.podSets?.some(podSet => podSet.flavors) && html`<${Placement} job=${job} />`}
      ${!job.deleted && html`<${Pods} job=${job} route=${route} />`}
      <${Events} workload=${workload} />`}
    <//>`;
}

export const JobPage = ({route}) => html`<${Job} route=${route} key="${route.namespace}/${route.name}" />`;
