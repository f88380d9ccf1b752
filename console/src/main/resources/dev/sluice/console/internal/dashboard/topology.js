import {count, plural} from './format.js';
import {change, link, variant} from './route.js';
import {usePolled} from './server.js';
import {html} from './view.js';
import {Badge, Card, Empty, Facts, JobLink, Legend, Loaded, Select, Table} from './widgets.js';

// The style sheet has this many colours for holders.
const COLOURS = 7;
const HEALTH = {Ready: 'Ready', Cordoned: 'Cordoned', NotReady: 'Not ready', Failed: 'Failed under a job'};

const percent = share => `${Math.round(100 * share)}%`;
const idOf = holder => `${holder.namespace}/${holder.workload}`;

// Whoever has the most nodes comes first.
function holdersOf(cells) {
  const holders = new Map();
  for (const holder of cells.flatMap(cell => cell.holders ?? [])) {
    holders.set(idOf(holder), {...holder, nodes: (holders.get(idOf(holder))?.nodes ?? 0) + 1});
  }
  return [...holders.values()].sort((a, b) => b.nodes - a.nodes || idOf(a).localeCompare(idOf(b)));
}

// Thousands of cells would be as many stops for the Tab key, so it stops once and the arrows do the rest.
function moveFocus(event) {
  const cells = [...event.currentTarget.querySelectorAll('.cell')];
  const here = event.target.closest('.domain');
  const next = {
    ArrowLeft: cells[cells.indexOf(event.target) - 1],
    ArrowRight: cells[cells.indexOf(event.target) + 1],
    ArrowUp: here?.previousElementSibling?.querySelector('.cell'),
    ArrowDown: here?.nextElementSibling?.querySelector('.cell'),
  }[event.key];
  if (next) {
    event.preventDefault();
    next.focus();
  }
}

function NodeDetails({cell}) {
  if (!cell) return html`<${Empty}>Pick a node to see who has reserved it. The arrow keys move between nodes.<//>`;
  const holders = (cell.holders ?? []).map(
    holder => html`
    <div><${JobLink} job=${holder} /> <span class="dim">of ${holder.namespace}, ${plural(holder.pods, 'pod')}${holder.wholeDomain && ' somewhere in its domain'}</span></div>`,
  );
  return html`
    <${Facts} items=${[
      ['Name', cell.name],
      ['Health', html`<${Badge} state=${HEALTH[cell.health]} tone=${{Ready: 'good', Cordoned: 'warn'}[cell.health] ?? 'bad'} />`],
      ['Reserved', percent(cell.reserved)],
      ['Pods ask for', percent(cell.fill)],
      [
        'Reserved by',
        holders.length
          ? html`${holders}${cell.totalHolders > holders.length && `and ${cell.totalHolders - holders.length} more`}`
          : 'Nobody',
      ],
    ]} />`;
}

function NodeMap({name, domains, route}) {
  const cells = Object.values(domains).flat();
  const holders = holdersOf(cells);
  const colours = new Map(holders.slice(0, COLOURS).map((holder, i) => [idOf(holder), `holder-${i}`]));
  const colourOf = holder => colours.get(idOf(holder)) ?? 'holder-other';
  const picked = cells.find(cell => cell.name === route.node);
  const lit = route.workload && idOf(route);
  const square = cell => {
    const holder = cell.holders?.find(each => idOf(each) === lit) ?? cell.holders?.[0];
    const dimmed = lit && (!holder || idOf(holder) !== lit);
    const health = cell.within ? `${count(cell.unhealthyNodes)} not usable` : HEALTH[cell.health];
    const text = `${cell.name}: ${health}, ${percent(cell.reserved)} reserved${holder ? ` by ${holder.job}` : ''}, pods ask for ${percent(cell.fill)}`;
    return html`
      <button key=${cell.name} class="cell ${holder ? colourOf(holder) : 'holder-other'} ${cell.health.toLowerCase()} ${dimmed ? 'dimmed' : ''}" title=${text} aria-label=${text}
        aria-pressed=${cell === picked} tabindex=${cell === (picked ?? cells[0]) ? 0 : -1}
        style=${{'--taken': percent(holder?.wholeDomain ? 0.2 : cell.reserved), '--fill': percent(cell.fill)}}
        onClick=${() => (cell.within ? location.assign(variant({name, within: cell.within})) : change({node: cell.name}))}></button>`;
  };
  const total = field => cells.reduce((sum, cell) => sum + cell[field], 0);
  const columns = [
    {name: 'Job', kind: 'wide', cell: holder => html`<span class="swatch ${colourOf(holder)}"></span><${JobLink} job=${holder} />`},
    {name: 'Namespace', cell: holder => holder.namespace},
    {
      name: 'Nodes',
      kind: 'number',
      cell: holder =>
        html`<a href=${variant({namespace: holder.namespace, workload: holder.workload})} title="Show only these">${count(holder.nodes)}</a>`,
    },
  ];
  return html`
    <div class="sidebar right">
      <${Card} title="${plural(total('nodes'), 'node')}, ${count(total('unhealthyNodes'))} not usable">
        ${cells.length === 0 && html`<${Empty}>No node has the label of every level of this topology.<//>`}
        <div class="domains" onKeyDown=${moveFocus}>
          ${Object.entries(domains).map(([path, members]) => html`<div class="domain" key=${path}><small>${path}</small><div class="cells">${members.map(square)}</div></div>`)}
        </div>
        <${Legend} items=${[['holder-0', 'Reserved, in the colour of its job'], ['unknown', 'Used by other pods'], ['free', 'Free'], ['cell cordoned', 'Cordoned'], ['cell failed', 'Failed or not ready']]} />
        ${cells.some(cell => cell.within) && html`<p class="dim">Each square is a domain. Pick one to see its nodes.</p>`}
      <//>
      <div>
        <${Card} title="Node"><${NodeDetails} cell=${picked} /><//>
        <${Card} title="Reserved by">
          ${holders.length ? html`<div class="capped"><${Table} label="Jobs with nodes" columns=${columns} rows=${holders.slice(0, 100)} /></div>` : html`<${Empty}>No job has a node on this map.<//>`}
        <//>
      </div>
    </div>`;
}

export function TopologyPage({route}) {
  const maps = usePolled('topologies', {within: route.within}, 3);
  const page = topologies => {
    const names = Object.keys(topologies);
    const holdsLit = name => holdersOf(Object.values(topologies[name]).flat()).some(holder => idOf(holder) === idOf(route));
    const name = names.find(each => each === route.name) ?? (route.workload && names.find(holdsLit)) ?? names[0];
    if (!name)
      return html`<${Empty}>There is no Topology. With one, Sluice places each job's pods in a rack or block, and shows them here.<//>`;
    return html`
      <header class="title">
        <h2>${name}${route.within && ` / ${route.within}`}</h2>
        <${Badge} state="Topology" />
        <div class="tools">
          ${(route.within || route.workload) && html`<a class="button" href=${link('topology', {name})}>Show everything</a>`}
          ${names.length > 1 && html`<${Select} label="Topology" value=${name} options=${names.map(each => [each, each])} onPick=${other => location.assign(link('topology', {name: other}))} />`}
        </div>
      </header>
      <${NodeMap} name=${name} domains=${topologies[name]} route=${route} />`;
  };
  return html`<${Loaded} from=${maps}>${page}<//>`;
}
