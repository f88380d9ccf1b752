import {count} from './format.js';
import {link} from './route.js';
import {SearchBox} from './search.js';
import {html, useState} from './view.js';
import {Empty, Legend, Usage} from './widgets.js';

// With more queues than this, cohorts start folded.
const MOST_UNFOLDED = 30;

function summed(rows) {
  const sums = new Map();
  for (const row of rows) {
    const key = `${row.flavor} ${row.resource}`;
    const {used, quota} = sums.get(key) ?? {used: 0, quota: 0};
    sums.set(key, {flavor: row.flavor, resource: row.resource, used: used + row.used, quota: quota + row.quota});
  }
  return [...sums.values()];
}

// The roots. A cohort has `children`, and the sums of all below it; `own` is the quota that it adds itself.
export function forestOf({cohorts, queues}) {
  const all = new Map(cohorts.map(cohort => [cohort.name, cohort]));
  for (const {parent} of [...cohorts, ...queues]) {
    if (parent && !all.has(parent)) all.set(parent, {name: parent, usage: [], weight: 1});
  }
  const members = new Map([...all.keys()].map(name => [name, []]));
  for (const member of [...all.values(), ...queues]) members.get(member.parent)?.push(member);
  const placed = new Set();
  const grow = member => {
    if (all.get(member.name) !== member) return member;
    placed.add(member);
    const children = members
      .get(member.name)
      .filter(child => !placed.has(child))
      .map(grow);
    const total = field => children.reduce((sum, child) => sum + child[field], 0);
    const usage = summed([member, ...children].flatMap(each => each.usage));
    return {...member, children, own: member.usage, usage, running: total('running'), pending: total('pending')};
  };
  const roots = [...all.values()].filter(cohort => !cohort.parent).map(grow);
  // Cohorts that are each other's parents have no root.
  for (const cohort of all.values()) {
    if (!placed.has(cohort)) roots.push({...grow(cohort), trouble: 'It lies in or under a cycle of cohorts.'});
  }
  return [...roots, ...queues.filter(queue => !queue.parent)];
}

export const flatten = nodes => nodes.flatMap(node => [node, ...flatten(node.children ?? [])]);

export const targetOf = node => (node.children ? {cohort: node.name} : {namespace: node.namespace, name: node.name});

// Accelerators are what people wait for, and otherwise whatever is fullest.
export function scarcest(rows) {
  const score = row => (row.resource.includes('/') && row.quota + row.used > 0 ? 1e6 : 0) + Math.min(1e5, row.used / (row.quota || 1e-9));
  return rows.reduce((best, row) => (best && score(best) >= score(row) ? best : row), null);
}

export function Tree({forest, selected, route}) {
  const [toggled, setToggled] = useState(new Map());
  const find = route.find?.trim().toLowerCase() ?? '';
  const nodes = flatten(forest);
  const startsOpen = node => nodes.length <= MOST_UNFOLDED || flatten(node.children).includes(selected);
  const matches = node => flatten([node]).some(each => each.name.includes(find));
  const setAll = open => setToggled(new Map(nodes.map(node => [node.name, open])));
  const item = (node, found) => {
    const open = node.children && (toggled.get(node.name) ?? (Boolean(find) || startsOpen(node)));
    const usage = scarcest(node.usage);
    const hit = found || node.name.includes(find);
    return html`
      <li key=${`${node.children ? 'cohort' : node.namespace}/${node.name}`}>
        <div class="branch">
          ${
            node.children &&
            html`
            <button class="fold" aria-expanded=${open} aria-label="Members of ${node.name}" onClick=${() => setToggled(new Map(toggled).set(node.name, !open))}></button>`
          }
          <a class="node" href=${link('queues', {...targetOf(node), find: route.find})} aria-current=${node === selected ? 'page' : undefined}>
            <span class="line">
              <b class="name">${node.name}</b>
              <small>${node.trouble ? html`<span class="failed">inactive</span>` : `${count(node.running)} running`} · ${count(node.pending)} waiting</small>
            </span>
            ${usage && html`<${Usage} row=${usage} />`}
          </a>
        </div>
        ${open && html`<ul>${node.children.filter(child => hit || matches(child)).map(child => item(child, hit))}</ul>`}
      </li>`;
  };
  const shown = forest.filter(matches);
  return html`
    <nav class="card tree" aria-label="Queues and cohorts">
      <div class="tools">
        <${SearchBox} route=${route} parameter="find" label="Find a queue" />
        ${nodes.some(node => node.children) && html`<button onClick=${() => setAll(false)}>Fold</button><button onClick=${() => setAll(true)}>Unfold</button>`}
      </div>
      ${shown.length ? html`<ul>${shown.map(node => item(node, false))}</ul>` : html`<${Empty}>No queue has that in its name.<//>`}
      <${Legend} items=${[['running', 'Within quota'], ['warn', 'Borrowed'], ['free', nodes.some(node => node.namespace) ? 'Free, or used by others' : 'Free']]} />
    </nav>`;
}
