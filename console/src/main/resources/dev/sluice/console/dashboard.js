'use strict';
// Everything from the cluster is other people's text, and reaches the page only as text nodes.

const PAGE = 50;
const shown = new Map();
let selected = null;
let offset = 0;
let total = 0;

const byId = id => document.getElementById(id);

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children);
  return made;
}

// Redrawing what has not changed would lose the focus and any selected text.
function draw(id, state, build) {
  const key = JSON.stringify(state);
  if (shown.get(id) !== key) {
    shown.set(id, key);
    byId(id).replaceChildren(...build());
  }
}

async function get(path) {
  const reply = await fetch(path);
  const body = await reply.json();
  if (!reply.ok) throw new Error(body.message);
  return body;
}

function amount(resource, value) {
  const units = /memory|storage|^hugepages-/.test(resource) ? ['', 'Ki', 'Mi', 'Gi', 'Ti', 'Pi'] : [''];
  let step = 0;
  for (; value >= 1024 && step < units.length - 1; step++) value /= 1024;
  return value.toLocaleString('en', {maximumFractionDigits: 1}) + units[step];
}

function duration(milliseconds) {
  const seconds = Math.max(0, Math.round(milliseconds / 1000));
  if (seconds < 60) return `${seconds}s`;
  if (seconds < 3600) return `${Math.round(seconds / 60)}m`;
  return seconds < 172800 ? `${+(seconds / 3600).toFixed(1)}h` : `${Math.round(seconds / 86400)}d`;
}

function usageRow({flavor, resource, used, quota}) {
  const scale = Math.max(used, quota) || 1;
  const part = (className, value) => {
    const made = element('span', className);
    made.style.width = `${100 * value / scale}%`;
    return made;
  };
  return element('span', 'usage',
    element('span', '', `${resource} · ${flavor}`),
    element('span', 'bar', part('within', Math.min(used, quota)), part('borrowed', Math.max(0, used - quota))),
    element('span', '', `${amount(resource, used)} / ${amount(resource, quota)}`));
}

function sum(rows) {
  const sums = new Map();
  for (const row of rows) {
    const key = `${row.flavor} ${row.resource}`;
    const {used, quota} = sums.get(key) ?? {used: 0, quota: 0};
    sums.set(key, {...row, used: used + row.used, quota: quota + row.quota});
  }
  return [...sums.values()];
}

function queueItem(queue) {
  const button = element('button', 'node',
    element('b', '', queue.namespace ? `${queue.namespace}/${queue.name}` : queue.name),
    element('small', '', ` ${queue.running.toLocaleString('en')} running, ${queue.pending.toLocaleString('en')} waiting`),
    element('div', 'bad', queue.trouble),
    ...queue.usage.map(usageRow));
  button.title = queue.order;
  if (queue.name === selected.name && queue.namespace === selected.namespace) button.setAttribute('aria-current', 'true');
  button.onclick = () => {
    selected = {name: queue.name, namespace: queue.namespace};
    turnTo(0);
  };
  return {item: element('li', '', button), usage: queue.usage};
}

function tree({cohorts, queues}) {
  const all = new Map(cohorts.map(cohort => [cohort.name, cohort]));
  for (const {parent} of [...cohorts, ...queues]) {
    if (parent && !all.has(parent)) all.set(parent, {name: parent, usage: []});
  }
  const drawn = new Set();
  const cohortItem = cohort => {
    drawn.add(cohort);
    const below = childrenOf(cohort.name);
    const usage = sum([...cohort.usage, ...below.flatMap(child => child.usage)]);
    const own = element('div', 'node', element('b', '', cohort.name), element('small', '', ' cohort'), ...usage.map(usageRow));
    return {item: element('li', '', own, element('ul', '', ...below.map(child => child.item))), usage};
  };
  const childrenOf = name => [
    ...[...all.values()].filter(cohort => (cohort.parent || '') === name && !drawn.has(cohort)).map(cohortItem),
    ...queues.filter(queue => (queue.parent || '') === name).map(queueItem),
  ];
  const roots = childrenOf('');
  // Cohorts in a cycle have no root.
  for (const cohort of all.values()) if (!drawn.has(cohort)) roots.push(cohortItem(cohort));
  return roots.length ? roots.map(root => root.item) : [element('li', 'dim', 'There is no queue that you may see.')];
}

function startOf({estimatedStart: estimate, waitingFor}) {
  if (waitingFor.neverFits) return element('td', 'bad', 'never');
  if (!estimate) return element('td', 'dim', 'unknown');
  const from = time => duration(Date.parse(time) - Date.now());
  const range = estimate.earliest === estimate.latest ? '' : ` ${from(estimate.earliest)}–${estimate.latest ? from(estimate.latest) : '?'}`;
  const cell = element('td', '', `in ${from(estimate.time)}`, element('small', '', range));
  cell.title = `${new Date(estimate.time).toLocaleString()}, by ${estimate.basis}`;
  return cell;
}

function lineRow(item) {
  const cells = [item.positionInClusterQueue, item.job, item.metadata.namespace, item.priority, duration(Date.now() - Date.parse(item.metadata.creationTimestamp))];
  return element('tr', '', ...cells.map(text => element('td', '', String(text))), startOf(item), element('td', '', item.why));
}

function topologySection([name, domains]) {
  const cell = node => {
    const made = element('span', node.open ? 'cell' : 'cell closed');
    made.style.setProperty('--fill', `${Math.round(100 * node.fill)}%`);
    made.title = `${node.name}: ${Math.round(100 * node.fill)}% requested${node.open ? '' : ', not ready or cordoned'}`;
    return made;
  };
  const groups = Object.entries(domains).map(([path, nodes]) =>
    element('div', '', element('small', '', path), element('div', 'cells', ...nodes.map(cell))));
  return element('section', '',
    element('div', 'heading', element('h2', '', `Topology ${name}`), element('small', '', 'Blue is requested. Red takes no pods.')),
    element('div', 'domains', ...(groups.length ? groups : [element('small', '', 'No node that you may see has its labels.')])));
}

async function refreshLine() {
  const query = () => new URLSearchParams({...selected, offset}).toString();
  const asked = query();
  const page = await get(`line?${asked}`);
  if (asked !== query()) return;
  const items = page.items ?? [];
  total = page.total ?? 0;
  if (offset > 0 && offset >= total) return turnTo(total - 1);
  byId('title').textContent = `Waiting in ${selected.name}`;
  const here = total ? `${offset + 1}–${offset + items.length} of ${total.toLocaleString('en')}` : '';
  const elsewhere = page.totalDispatched ? `${page.totalDispatched.toLocaleString('en')} on workers` : '';
  byId('range').textContent = [elsewhere, here].filter(Boolean).join(', then ') || 'Nothing waits';
  byId('first').disabled = byId('previous').disabled = offset === 0;
  byId('next').disabled = byId('last').disabled = offset + PAGE >= total;
  const rows = [...page.dispatched ?? [], ...items].map(lineRow);
  draw('line', rows.map(row => row.textContent), () => rows);
}

async function refreshQueues() {
  const state = await get('queues');
  const busiest = state.queues.reduce((most, queue) => queue.pending > most.pending ? queue : most, state.queues[0]);
  selected ??= busiest ? {name: busiest.name, namespace: busiest.namespace} : null;
  byId('server').textContent = state.server;
  draw('tree', [state, selected], () => tree(state));
  if (selected) await refreshLine();
}

async function refresh() {
  try {
    const [topologies] = await Promise.all([get('topologies'), refreshQueues()]);
    draw('topologies', topologies, () => Object.entries(topologies).map(topologySection));
    byId('trouble').textContent = '';
  } catch (failure) {
    byId('trouble').textContent = `Not up to date: ${failure.message}`;
  }
}

function turnTo(position) {
  offset = Math.max(0, Math.floor(position / PAGE) * PAGE);
  return refresh();
}

byId('first').onclick = () => turnTo(0);
byId('previous').onclick = () => turnTo(offset - PAGE);
byId('next').onclick = () => turnTo(offset + PAGE);
byId('last').onclick = () => turnTo(total - 1);

(async function follow() {
  if (!document.hidden) await refresh();
  setTimeout(follow, 1500);
})();
