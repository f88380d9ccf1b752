import {amount, count, shortResource} from './format.js';
import {link, variant} from './route.js';
import {html, useContext, Viewer} from './view.js';

// Shows what `usePolled` has: that it is loading, its error, its answer, or both of those.
export function Loaded({from, children}) {
  return html`
    ${from.error && html`<p class="problem" role="alert">${from.error.message}${from.data && ' What follows may be out of date.'}</p>`}
    ${from.data && html`<div class=${from.stale ? 'stale' : ''} aria-busy=${from.stale}>${children(from.data)}</div>`}
    ${!from.data && !from.error && html`<p class="empty loading" role="status">Loading…</p>`}`;
}

export const Empty = ({children}) => html`<p class="empty">${children}</p>`;

export const Card = ({title, tools, children}) => html`
  <section class="card" aria-label=${title}>
    <header><h2>${title}</h2>${tools}</header>
    ${children}
  </section>`;

const TONES = Object.entries({
  running: 'Running RUNNING',
  good: 'Succeeded SUCCEEDED Ready Connected Available',
  bad: 'Failed FAILED FAILED_SETUP FAILED_PRECHECKS Error Blocked Inadmissible Rejected Spent Exhausted',
  warn: 'Held Stopping Terminating RECOVERING Retry Gated',
  next: 'Waiting Reserved Pending PENDING STARTING SETTING_UP',
});

export const Badge = ({state, tone}) =>
  html`<span class="badge ${tone ?? TONES.find(([, states]) => states.split(' ').includes(state))?.[0] ?? ''}">${state}</span>`;

export const Legend = ({items}) => html`
  <ul class="legend" aria-label="Legend">
    ${items.map(([kind, text]) => html`<li><span class="swatch ${kind}"></span>${text}</li>`)}
  </ul>`;

export const Facts = ({items}) => html`
  <dl class="facts">
    ${items.filter(([, value]) => value).map(([name, value]) => html`<dt>${name}</dt><dd>${value}</dd>`)}
  </dl>`;

// Each column is {name, cell, sort, kind}. One with `sort` links to that order, and from there to its reverse.
export function Table({columns, rows, keyOf, sort, label}) {
  const shown = columns.filter(Boolean);
  const heading = column => {
    if (!column.sort) return html`<th scope="col" class=${column.kind}>${column.name}</th>`;
    const side = {[column.sort]: 1, [`-${column.sort}`]: -1}[sort] ?? 0;
    const direction = side && (side > 0 === Boolean(column.ascends) ? 'ascending' : 'descending');
    return html`
      <th scope="col" class=${column.kind} aria-sort=${direction || 'none'}>
        <a href=${variant({sort: (side > 0 ? '-' : '') + column.sort, offset: ''})}>${column.name}</a>
      </th>`;
  };
  return html`
    <div class="scrolls">
      <table aria-label=${label}>
        <thead><tr>${shown.map(heading)}</tr></thead>
        <tbody>
          ${rows.map((row, i) => html`<tr key=${keyOf?.(row) ?? i}>${shown.map(column => html`<td class=${column.kind}>${column.cell(row)}</td>`)}</tr>`)}
        </tbody>
      </table>
    </div>`;
}

export const PAGE = 50;

export const offsetOf = text => (/^\d{1,9}$/.test(text) ? Number(text) : 0);

export function Pager({total, offset, size = PAGE, parameter = 'offset'}) {
  if (total <= size && !offset) return null;
  const last = Math.max(0, Math.ceil(total / size) - 1) * size;
  const step = (name, to, possible) =>
    possible ? html`<a class="button" href=${variant({[parameter]: to || ''})}>${name}</a>` : html`<span class="button off">${name}</span>`;
  return html`
    <nav class="pager" aria-label="Pages">
      <span>${offset < total && `${count(offset + 1)}–${count(Math.min(total, offset + size))} of `}${count(total)}</span>
      ${step('First', 0, offset > 0)}${step('Previous', Math.max(0, Math.min(last, offset - size)), offset > 0)}
      ${step('Next', offset + size, offset < last)}${step('Last', last, offset < last)}
    </nav>`;
}

export const Select = ({label, value, options, onPick}) => html`
  <select aria-label=${label} value=${value ?? ''} onChange=${event => onPick(event.target.value)}>
    ${options.map(([key, text]) => html`<option value=${key}>${text}</option>`)}
  </select>`;

export const JobLink = ({job}) =>
  job.workload
    ? html`<a class="name" title=${job.job} href=${link('job', {namespace: job.namespace, name: job.workload})}>${job.job}</a>`
    : html`<span class="name">${job.job}</span>`;

// Someone who sees one namespace has a page for its LocalQueue, and anyone else for the ClusterQueue.
export function QueueLink({job}) {
  const {scope} = useContext(Viewer);
  const target = scope ? {namespace: job.namespace, name: job.localQueue} : {name: job.clusterQueue};
  const text =
    scope || !job.clusterQueue || job.clusterQueue === job.localQueue ? job.localQueue : `${job.localQueue} → ${job.clusterQueue}`;
  return job.clusterQueue ? html`<a href=${link('queues', target)}>${text}</a>` : text;
}

export function Bar({used, quota}) {
  const share = value => ({width: `${(100 * value) / (Math.max(used, quota) || 1)}%`});
  return html`
    <span class="bar"><span class="running" style=${share(Math.min(used, quota))}></span><span class="warn" style=${share(Math.max(0, used - quota))}></span></span>`;
}

export const Usage = ({row}) => html`
  <span class="usage" title="${row.resource} in flavor ${row.flavor}">
    <span>${shortResource(row.resource)} · ${row.flavor}</span>
    <${Bar} ...${row} />
    <span>${amount(row.resource, row.used)} / ${amount(row.resource, row.quota)}</span>
  </span>`;
