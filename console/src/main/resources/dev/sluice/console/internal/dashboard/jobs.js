import {Evictions} from './evictions.js';
import * as format from './format.js';
import {change, variant} from './route.js';
import {SearchBox} from './search.js';
import {usePolled} from './server.js';
import {html, useContext, Viewer} from './view.js';
import {Badge, Empty, JobLink, Loaded, offsetOf, PAGE, Pager, QueueLink, Select, Table} from './widgets.js';

const STAGES = new Map(
  Object.entries({
    waiting: {
      name: 'Waiting',
      none: 'Nothing is waiting',
      states: {
        Waiting: 'in line',
        Inadmissible: 'in line, but cannot start as things are',
        Blocked: 'in no line',
        Held: 'until someone resumes it',
        Reserved: 'has quota, and waits for a check, nodes or a worker',
      },
    },
    running: {name: 'Running', none: 'Nothing is running', states: {Running: 'admitted', Stopping: 'evicted, and not yet idle'}},
    finished: {
      name: 'Finished',
      none: 'Nothing has ended',
      states: {Succeeded: '', Failed: '', Replaced: 'its job goes on under another Workload', Deleted: 'before it ended'},
    },
  }),
);
const FILTERS = ['search', 'state', 'kind', 'localQueue', 'clusterQueue', 'worker'];

function columnsOf(stage, jobs, oneNamespace) {
  const time = (text, moment) => html`<span title=${format.exact(moment)}>${text}</span>`;
  const own = {
    waiting: [
      {name: 'Ahead', kind: 'number', cell: job => job.position && format.count(job.position.positionInClusterQueue)},
      {name: 'Waited', sort: 'submitted', ascends: true, kind: 'number', cell: job => time(format.waited(job), job.submittedAt)},
      {name: 'Starts', cell: job => html`<span title=${format.range(job.position?.estimatedStart)}>${format.start(job.position)}</span>`},
      {name: 'Why', kind: 'wide', cell: format.why},
    ],
    running: [
      {name: 'Ran', sort: 'started', ascends: true, kind: 'number', cell: job => time(format.between(job.startedAt), job.startedAt)},
      {name: 'Ends', cell: job => time(format.from(job.expectedEnd), job.expectedEnd)},
      {name: 'Waited', kind: 'number', cell: format.waited},
      {name: 'Flavors', kind: 'wide', cell: job => (job.state === 'Stopping' ? job.message : job.flavors?.join(', '))},
    ],
    finished: [
      {name: 'Ended', sort: 'ended', cell: job => time(format.ago(job.endedAt), job.endedAt)},
      {name: 'Waited', kind: 'number', cell: format.waited},
      {name: 'Ran', kind: 'number', cell: job => format.between(job.startedAt, job.endedAt)},
      {name: 'Message', kind: 'wide', cell: job => !['Succeeded', 'Deleted'].includes(job.state) && job.message},
    ],
  };
  return [
    {name: 'Job', sort: 'name', ascends: true, cell: job => html`<${JobLink} job=${job} />`},
    !oneNamespace && {
      name: 'Namespace',
      cell: job => html`<a class="quiet" href=${variant({ns: job.namespace, offset: ''})}>${job.namespace}</a>`,
    },
    {name: 'Queue', sort: 'queue', ascends: true, cell: job => html`<${QueueLink} job=${job} />`},
    {
      name: 'State',
      sort: 'state',
      ascends: true,
      cell: job => html`<${Badge} state=${job.state} />${job.evictions > 0 && html` <small>evicted ${job.evictions}×</small>`}`,
    },
    jobs.some(job => job.worker) && {name: 'Worker', cell: job => job.worker},
    {name: 'Priority', sort: 'priority', kind: 'number', cell: job => job.workload && format.priority(job, job.position)},
    {
      name: 'Asks for',
      kind: 'brief',
      cell: job => html`<span class="name" title=${format.requests(job.requests)}>${format.requests(job.requests)}</span>`,
    },
    ...own[stage],
  ];
}

function Filters({route, stage, kinds}) {
  const {scope} = useContext(Viewer);
  const queues = usePolled('queues', {}, 30).data?.queues ?? [];
  const queueParameter = queues.some(queue => queue.namespace) || (scope && !queues.length) ? 'localQueue' : 'clusterQueue';
  const picker = (parameter, label, all, names) => html`
    <${Select} label=${label} value=${route[parameter]} onPick=${value => change({[parameter]: value, offset: ''})}
      options=${[['', all], ...[...new Set([...names, route[parameter]].filter(Boolean))].map(name => [name, name])]} />`;
  return html`
    <div class="tools">
      <${SearchBox} route=${route} parameter="search" label="Search by name, kind, namespace or queue" />
      ${stage && picker('state', 'State', 'Any state', Object.keys(stage.states))}
      ${picker(
        queueParameter,
        'Queue',
        'Any queue',
        queues.map(queue => queue.name),
      )}
      ${picker('kind', 'Kind', 'Any kind', kinds)}
      ${route.worker && picker('worker', 'Worker', 'Any worker', [])}
      ${FILTERS.some(name => route[name]) && html`<a class="button" href=${variant(Object.fromEntries([...FILTERS, 'offset'].map(name => [name, ''])))}>Clear</a>`}
    </div>`;
}

function JobTable({page, route, oneNamespace}) {
  const stage = STAGES.get(page.stage);
  const offset = offsetOf(route.offset);
  const jobs = [...(offset ? [] : (page.unqueued ?? [])), ...page.items];
  const hidden = page.stage === 'waiting' ? page.totalUnqueued - page.unqueued.length : 0;
  const narrowed = FILTERS.some(name => route[name]);
  return html`
    ${
      jobs.length
        ? html`<${Table} label="${stage.name} jobs" columns=${columnsOf(page.stage, jobs, oneNamespace)} rows=${jobs} sort=${route.sort}
          keyOf=${job => `${job.namespace}/${job.workload || job.job}`} />`
        : html`<${Empty}>${page.total ? 'This page is past the last.' : narrowed ? 'No job matches. Another tab may have it.' : `${stage.none}${oneNamespace ? ` in the namespace ${oneNamespace}` : ''}.`}<//>`
    }
    ${hidden > 0 && html`<p class="dim">And ${format.plural(hidden, 'more job')} in no line. Search to find one.</p>`}
    <footer>
      <ul class="legend" aria-label="Legend">
        ${Object.entries(stage.states).map(([state, meaning]) => meaning && html`<li><${Badge} state=${state} />${meaning}</li>`)}
      </ul>
      <${Pager} total=${page.total} offset=${offset} />
    </footer>`;
}

export function JobsPage({route}) {
  const {scope} = useContext(Viewer);
  const chosen = STAGES.has(route.stage) || route.stage === 'evictions' ? route.stage : 'waiting';
  const stage = STAGES.get(chosen);
  const filters = {namespace: route.ns, ...Object.fromEntries(FILTERS.map(name => [name, route[name]]))};
  const jobs = usePolled(
    'jobs',
    stage ? {...filters, stage: chosen, sort: route.sort, offset: offsetOf(route.offset), limit: PAGE} : {...filters, limit: 0},
  );
  const tab = (key, name, number) => html`
    <a href=${variant({stage: key, state: '', sort: '', offset: ''})} aria-current=${key === chosen ? 'page' : undefined}>
      ${name}${number >= 0 && html` <span class="count">${format.count(number)}</span>`}
    </a>`;
  const countOf = key => jobs.data && jobs.data.counts[key] + (key === 'waiting' ? jobs.data.totalUnqueued : 0);
  return html`
    <section class="card" aria-label="Jobs">
      <nav class="tabs" aria-label="Stages">${[...STAGES].map(([key, {name}]) => tab(key, name, countOf(key)))}${tab('evictions', 'Evictions')}</nav>
      <${Filters} route=${route} stage=${stage} kinds=${jobs.data?.kinds ?? []} />
      ${
        stage
          ? html`<${Loaded} from=${jobs}>${page => html`<${JobTable} page=${page} route=${route} oneNamespace=${scope || route.ns} />`}<//>`
          : html`<${Evictions} filters=${filters} offset=${offsetOf(route.offset)} size=${PAGE} parameter="offset" />`
      }
    </section>`;
}
