// The forecast for one queue: its use of one resource over time, and below that a bar for each run, on the same axis.
import {amount, clock, count, isInBytes, ms, shortResource} from './format.js';
import {change} from './route.js';
import {usePolled} from './server.js';
import {scarcest} from './tree.js';
import {html, useEffect, useRef, useState} from './view.js';
import {Card, Empty, JobLink, Legend, Loaded, Select} from './widgets.js';

const SPANS = [
  ['', 'All that is known'],
  ['3600', 'Next hour'],
  ['21600', 'Next 6 hours'],
  ['86400', 'Next day'],
  ['604800', 'Next week'],
];
const FEW_RUNS = 8;
const MANY_RUNS = 200;
// In pixels. The bars' labels and the chart's axis share the first.
const GUTTER = Math.min(190, innerWidth / 4);
const MARGIN = 16;

const keyOf = row => `${row.flavor}:${row.resource}`;

// The canvas takes neither variables nor light-dark(), so an element resolves them.
function colour(name, opacity = 1) {
  const probe = document.body.appendChild(document.createElement('span'));
  probe.style.color = `var(--${name})`;
  const channels = getComputedStyle(probe)
    .color.match(/[\d.]+/g)
    .slice(0, 3);
  probe.remove();
  return `rgba(${channels}, ${opacity})`;
}

function optionsFor(resource, width, onPoint) {
  const axis = {
    stroke: colour('dim'),
    grid: {stroke: colour('line', 0.5), width: 1},
    ticks: {show: false},
    font: '12px system-ui, sans-serif',
  };
  const steps = {paths: uPlot.paths.stepped({align: 1}), points: {show: false}};
  // An outline would be drawn over those below it wherever its area is empty.
  const area = name => ({...steps, width: 0, fill: colour(name, 0.6)});
  const bytes = isInBytes(resource) && {incrs: Array.from({length: 60}, (_, power) => 2 ** power)};
  return {
    width,
    height: 190,
    padding: [8, MARGIN, 0, 0],
    legend: {show: false},
    cursor: {y: false, drag: {x: false}, points: {show: false}},
    scales: {y: {range: (_plot, _least, most) => [0, most * 1.08 || 1]}},
    axes: [
      {...axis, size: 26, space: 90, values: (_plot, times) => times.map(time => clock(1000 * time))},
      {
        ...axis,
        ...bytes,
        size: GUTTER,
        space: 34,
        values: (_plot, values) => values.map(value => `${amount(resource, value)} ${shortResource(resource)}`),
      },
    ],
    // Each area is drawn from the one before it, so that they stack.
    series: [{}, area('running'), area('next'), area('reserved'), {...steps, stroke: colour('ink'), dash: [5, 4], width: 1}],
    bands: [{series: [2, 1]}, {series: [3, 2]}],
    hooks: {setCursor: [plot => onPoint(plot.cursor.idx)]},
  };
}

function Chart({resource, columns, label}) {
  const box = useRef();
  const plot = useRef();
  const [point, setPoint] = useState(null);
  const [look, setLook] = useState(0);
  const [times, underWay, toCome, reserved, quota] = columns;
  const busy = underWay.map((used, i) => used + toCome[i]);
  const stacked = [times, underWay, busy, busy.map((used, i) => used + reserved[i]), quota];
  useEffect(() => {
    const redraw = () => setLook(last => last + 1);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    const sizes = new ResizeObserver(([{contentRect}]) => plot.current?.setSize({width: contentRect.width, height: plot.current.height}));
    sizes.observe(box.current);
    addEventListener('themechange', redraw);
    scheme.addEventListener('change', redraw);
    return () => {
      sizes.disconnect();
      removeEventListener('themechange', redraw);
      scheme.removeEventListener('change', redraw);
    };
  }, []);
  useEffect(() => {
    const made = new uPlot(optionsFor(resource, box.current.clientWidth, setPoint), stacked, box.current);
    plot.current = made;
    return () => made.destroy();
  }, [resource, look]);
  useEffect(() => plot.current.setData(stacked), [columns]);
  const at = point ?? 0;
  const item = (kind, name, values) => [kind, `${name}: ${amount(resource, values[at])} ${shortResource(resource)}`];
  return html`
    <div class="chart" ref=${box} role="img" aria-label=${label}></div>
    <div class="readout" style=${{marginLeft: `${GUTTER}px`}}>
      <b>${at ? `At ${clock(1000 * times[at])}` : 'Now'}</b>
      <${Legend} items=${[item('running', 'Running now', underWay), item('next', 'Yet to start', toCome), item('reserved', 'Kept free by reservations', reserved), item('limit', 'Quota', quota)]} />
    </div>`;
}

function Runs({future, windows, resource}) {
  const begin = ms(future.from);
  const span = 1000 * future.stepSeconds * future.steps;
  const place = time => Math.max(0, Math.min(100, (100 * (ms(time) - begin)) / span));
  const row = (label, kind, start, end, note) => html`
    <li style=${{gridTemplateColumns: `${GUTTER}px 1fr`, paddingRight: `${MARGIN}px`}}>
      ${label}
      <span class="track" title=${note}>
        <span class="run ${kind} ${end ? '' : 'endless'}" style=${{left: `${place(start)}%`, right: `${end ? 100 - place(end) : 0}%`}}></span>
        <small class=${place(start) > 55 ? 'before' : ''} style=${place(start) > 55 ? {right: `${100 - place(start)}%`} : {left: `${place(start)}%`}}>${note}</small>
      </span>
    </li>`;
  const run = kind => each => {
    const uses = each.requests[resource] ? `${amount(resource, each.requests[resource])} ${shortResource(resource)} · ` : '';
    const begins = kind === 'next' ? `from ${clock(each.start)} ` : '';
    const ends = each.end ? `until ${each.evicted ? 'evicted at ' : ''}${clock(each.end)}` : 'with no known end';
    return row(html`<${JobLink} job=${each} />`, kind, each.start, each.end, uses + begins + ends);
  };
  return html`
    <ul class="runs" aria-label="Runs">
      ${future.runsUnderWay.map(run('running'))}
      ${future.runsToCome.map(run('next'))}
      ${windows
        .slice(0, FEW_RUNS)
        .map(each =>
          row(
            html`<span class="name">${each.name ? `reservation/${each.name}` : 'a reservation'}</span>`,
            'reserved',
            each.opens,
            each.closes,
            `${amount(resource, each.amount)} ${shortResource(resource)} · from ${clock(each.opens)} until ${clock(each.closes)}`,
          ),
        )}
    </ul>`;
}

function Forecast({future, row, queue, reservations, route}) {
  const times = Array.from({length: future.steps + 1}, (_, i) => ms(future.from) / 1000 + i * future.stepSeconds);
  const series = future.series.find(each => keyOf(each) === keyOf(row));
  const none = times.map(() => 0);
  const windows = reservations
    .flatMap(({name, resources, windows: all}) =>
      resources.filter(part => keyOf(part) === keyOf(row)).flatMap(part => all.map(each => ({...each, name, amount: part.amount}))),
    )
    .filter(each => ms(each.opens) < 1000 * times.at(-1))
    .sort((a, b) => ms(a.opens) - ms(b.opens));
  // The jobs that join a reservation use a part of it, and are drawn as jobs.
  const reserved = times.map((time, i) => {
    const kept = windows
      .filter(each => ms(each.opens) <= 1000 * time && 1000 * time < ms(each.closes))
      .reduce((sum, each) => sum + each.amount, 0);
    return Math.max(0, kept - (series?.inReservations[i] ?? 0));
  });
  const hidden = future.totalUnderWay + future.totalToCome - future.runsUnderWay.length - future.runsToCome.length;
  const unplanned = queue.pending - future.totalToCome;
  if (!future.totalUnderWay && !future.totalToCome && !windows.length) {
    return html`<${Empty}>Nothing runs here, and nothing is expected to start.<//>`;
  }
  return html`
    <${Chart} resource=${row.resource} label="The use of ${row.resource} in flavor ${row.flavor} over time. The list below has the same runs."
      columns=${[times, series?.underWay ?? none, series?.toCome ?? none, reserved, times.map(() => row.quota)]} />
    <${Runs} future=${future} windows=${windows} resource=${row.resource} />
    <footer>
      <span class="dim">
        If nothing more arrives.${future.completeUntil && ` Starts after ${clock(future.completeUntil)} are not drawn.`}
        ${!future.completeUntil && unplanned > 0 && ` No start is in sight for ${count(unplanned)} of those that wait.`}
      </span>
      ${route.runs && html`<button onClick=${() => change({runs: ''})}>Show fewer runs</button>`}
      ${!route.runs && hidden > 0 && html`<button onClick=${() => change({runs: 'many'})}>Show more of the ${count(hidden)} other runs</button>`}
    </footer>`;
}

export function Future({queue, filters, reservations, route}) {
  const row = queue.usage.find(each => keyOf(each) === route.resource) ?? scarcest(queue.usage);
  const span = SPANS.some(([seconds]) => seconds === route.span) ? route.span : '';
  const future = usePolled('future', row && {...filters, seconds: span, limit: route.runs ? MANY_RUNS : FEW_RUNS}, 4);
  if (!row) return null;
  const tools = html`
    <${Select} label="Resource" value=${keyOf(row)} options=${queue.usage.map(each => [keyOf(each), `${each.resource} · ${each.flavor}`])} onPick=${resource => change({resource})} />
    <${Select} label="Time span" value=${span} options=${SPANS} onPick=${seconds => change({span: seconds})} />`;
  return html`
    <${Card} title="What comes next" tools=${tools}>
      <${Loaded} from=${future}>${data => html`<${Forecast} future=${data} row=${row} queue=${queue} reservations=${reservations} route=${route} />`}<//>
    <//>`;
}
