import {between, count} from './format.js';
import {change, variant} from './route.js';
import {usePolled} from './server.js';
import {html, useLayoutEffect, useRef} from './view.js';
import {Badge, Card, Empty, Loaded, Select, Table} from './widgets.js';

const TERMINAL_CODES = new RegExp(`${String.fromCharCode(27)}\\[[0-9;?]*[A-Za-z]`, 'g');

// A progress bar redraws its line, so only what follows the last carriage return counts.
const asShown = text =>
  text
    .replace(TERMINAL_CODES, '')
    .split('\n')
    .map(line => line.replace(/\r+$/, '').split('\r').at(-1))
    .join('\n');

function LogText({text}) {
  const box = useRef();
  const follows = useRef(true);
  useLayoutEffect(() => {
    if (follows.current) box.current.scrollTop = box.current.scrollHeight;
  }, [text]);
  const scrolled = () => {
    follows.current = box.current.scrollTop + box.current.clientHeight >= box.current.scrollHeight - 4;
  };
  return html`<pre class="log" ref=${box} tabindex="0" aria-label="Log" onScroll=${scrolled}>${asShown(text)}</pre>`;
}

function Log({job, pods, route}) {
  const pod = pods.find(each => each.name === route.pod) ?? pods[0];
  const container = pod.containers.includes(route.container) ? route.container : pod.containers[0];
  const log = usePolled(
    'log',
    {namespace: job.namespace, pod: pod.name, container, remoteWorkload: job.worker && job.workload},
    pod.phase === 'Running' ? 3 : 30,
  );
  const tools = html`
    <${Select} label="Pod" value=${pod.name} options=${pods.map(({name}) => [name, name])} onPick=${name => change({pod: name})} />
    <${Select} label="Container" value=${container} options=${pod.containers.map(name => [name, name])} onPick=${name => change({container: name})} />`;
  return html`
    <${Card} title="Log" tools=${tools}>
      <${Loaded} from=${log}>${({text, lines, cut}) =>
        text
          ? html`<${LogText} text=${text} /><p class="dim">${cut ? 'Its last lines are too long to show whole.' : `Up to the last ${lines} lines.`} <code>kubectl logs</code> has all of it.</p>`
          : html`<${Empty}>It has written nothing.<//>`}
      <//>
    <//>`;
}

function Tasks({run}) {
  const columns = [
    {name: 'Task', cell: task => task.name},
    {name: 'State', cell: task => html`<${Badge} state=${task.state} />`},
    {name: 'Ran', kind: 'number', cell: task => between(task.startedAt, task.endedAt)},
    {name: 'After', cell: task => task.after?.join(', ')},
    {name: 'Message', kind: 'wide', cell: task => task.message},
  ];
  return html`
    <${Card} title="Tasks of ${run.name}">
      ${run.tasks ? html`<${Table} label="Tasks" columns=${columns} rows=${run.tasks} />` : html`<${Empty}>Its tasks are listed once it has started.<//>`}
      ${run.total > run.tasks?.length && html`<p class="dim">The first ${run.tasks.length} of ${count(run.total)}.</p>`}
    <//>`;
}

export function Pods({job, route}) {
  const found = usePolled('pods', {namespace: job.namespace, name: job.workload}, 5);
  const hasLog = pod => !['Pending', 'Gated'].includes(pod.phase);
  const started = found.data?.items.filter(hasLog) ?? [];
  const columns = [
    {name: 'Pod', cell: pod => (hasLog(pod) ? html`<a href=${variant({pod: pod.name})} title="Show its log">${pod.name}</a>` : pod.name)},
    {name: 'Phase', cell: pod => html`<${Badge} state=${pod.phase} />`},
    {name: 'Node', cell: pod => pod.node},
    {name: 'Age', kind: 'number', cell: pod => between(pod.startedAt)},
    {name: 'Restarts', kind: 'number', cell: pod => pod.restarts},
    {name: 'Trouble', kind: 'wide', cell: pod => pod.trouble},
  ];
  const list = ({items, total, problem}) => {
    if (problem) return html`<p class="problem">${problem[0].toUpperCase() + problem.slice(1)}</p>`;
    if (!total) return html`<${Empty}>${job.startedAt ? 'It has no pods now.' : 'It has no pods until it is admitted.'}<//>`;
    return html`
      <div class="capped"><${Table} label="Pods" columns=${columns} rows=${items} keyOf=${pod => pod.name} /></div>
      ${total > items.length && html`<p class="dim">The first ${items.length} of ${count(total)}.</p>`}`;
  };
  return html`
    ${found.data?.run && html`<${Tasks} run=${found.data.run} />`}
    ${found.data?.runProblem && html`<${Card} title="Tasks"><p class="problem">${found.data.runProblem}</p><//>`}
    <${Card} title="Pods"><${Loaded} from=${found}>${list}<//><//>
    ${started.length > 0 && html`<${Log} job=${job} pods=${started} route=${route} />`}`;
}
