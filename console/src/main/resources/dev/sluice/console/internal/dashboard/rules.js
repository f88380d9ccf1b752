// The cards that say what a queue or a cohort may use.
import {amount, clock, count, from, ms, shortResource} from './format.js';
import {link} from './route.js';
import {scarcest, targetOf} from './tree.js';
import {html} from './view.js';
import {Badge, Bar, Card, Empty, Table, Usage} from './widgets.js';

export function Quota({node}) {
  const number = (name, of) => ({
    name,
    kind: 'number',
    cell: row => (of(row) === undefined ? html`<span class="dim">none</span>` : amount(row.resource, of(row))),
  });
  const own = row => (node.own ?? node.usage).find(other => other.flavor === row.flavor && other.resource === row.resource);
  const inCohort = Boolean(node.parent) || node.usage.some(row => row.borrowingLimit >= 0);
  const columns = [
    {name: 'Resource', cell: row => row.resource},
    {name: 'Flavor', cell: row => row.flavor},
    {name: 'Use', kind: 'wide', cell: row => html`<${Bar} ...${row} />`},
    number('Used', row => row.used),
    number('Quota', row => row.quota),
    node.own?.length > 0 && number("The cohort's own", row => own(row)?.quota),
    inCohort && number('Borrowed', row => Math.max(0, row.used - row.quota)),
    inCohort && number('Borrowing limit', row => own(row)?.borrowingLimit),
    inCohort && number('Lending limit', row => own(row)?.lendingLimit),
  ];
  return html`
    <${Card} title="Quota">${node.usage.length ? html`<${Table} label="Quota" columns=${columns} rows=${node.usage} />` : html`<${Empty}>It has no quota.<//>`}<//>`;
}

export function Members({title, members, hrefOf = member => link('queues', targetOf(member))}) {
  const hasShares = members.some(member => member.share >= 0);
  const columns = [
    {name: 'Name', cell: member => html`<a href=${hrefOf(member)}>${member.namespace && `${member.namespace}/`}${member.name}</a>`},
    {name: 'Running', kind: 'number', cell: member => count(member.running)},
    {name: 'Waiting', kind: 'number', cell: member => count(member.pending)},
    {name: 'Weight', kind: 'number', cell: member => member.weight},
    hasShares && {
      name: 'Share',
      kind: 'number',
      cell: ({share}) => (share > 1e9 ? '∞' : share >= 0 && share.toLocaleString('en', {style: 'percent', maximumFractionDigits: 1})),
    },
    {name: 'Use', kind: 'wide', cell: member => member.usage.length > 0 && html`<${Usage} row=${scarcest(member.usage)} />`},
  ];
  return html`
    <${Card} title=${title}>
      ${members.length ? html`<div class="capped"><${Table} label=${title} columns=${columns} rows=${members} /></div>` : html`<${Empty}>None.<//>`}
      ${hasShares && html`<p class="dim">A share is the part of the cohort's quota that a member borrows, divided by its weight. The lowest goes first.</p>`}
    <//>`;
}

const Hidden = ({title}) =>
  html`<${Card} title=${title}><${Empty}>To see these, ask an administrator for the role usage-viewer-role.<//><//>`;

export function Budgets({budgets}) {
  if (!budgets) return html`<${Hidden} title="Budgets" />`;
  const hours = ({resource, used, allowed}) =>
    used === null
      ? html`<div>${amount(resource, allowed)} ${shortResource(resource)}-hours, shared with others</div>`
      : html`<span class="usage"><span>${shortResource(resource)}-hours</span><${Bar} used=${used} quota=${allowed} /><span>${amount(resource, used)} / ${amount(resource, allowed)}</span></span>`;
  const columns = [
    {name: 'Budget', cell: budget => budget.name},
    {name: 'For', cell: budget => [budget.cohort ?? budget.localQueue ?? budget.clusterQueue, budget.flavor].filter(Boolean).join(' on ')},
    {name: 'State', cell: budget => budget.state && html`<${Badge} state=${budget.state} />`},
    {name: 'Once spent', cell: budget => budget.enforcement},
    {name: 'Resets', cell: budget => (budget.halfLife ? `halves in ${budget.halfLife}` : from(budget.resetsAt) || 'never')},
    {name: 'Hours', kind: 'wide', cell: budget => budget.hours.map(hours)},
  ];
  return budgets.length > 0 && html`<${Card} title="Budgets"><${Table} label="Budgets" columns=${columns} rows=${budgets} /><//>`;
}

export function Reservations({reservations}) {
  if (!reservations) return html`<${Hidden} title="Reservations" />`;
  const columns = [
    {name: 'Reservation', cell: ({name}) => name || html`<span class="dim">Not yours</span>`},
    {name: 'For', cell: ({name, namespaces}) => name && (namespaces.join(', ') || 'maintenance')},
    {
      name: 'Opens',
      cell: ({windows: [{opens}]}) => (ms(opens) <= Date.now() ? html`<${Badge} state="Open" tone="reserved" />` : clock(opens)),
    },
    {name: 'Closes', cell: ({windows: [{closes}]}) => clock(closes)},
    {name: 'Repeats', cell: ({repeat}) => repeat},
    {
      name: 'Keeps',
      kind: 'wide',
      cell: ({resources}) => resources.map(part => `${amount(part.resource, part.amount)} ${part.resource} in ${part.flavor}`).join(', '),
    },
  ];
  return (
    reservations.length > 0 &&
    html`<${Card} title="Reservations"><${Table} label="Reservations" columns=${columns} rows=${reservations} /><//>`
  );
}
