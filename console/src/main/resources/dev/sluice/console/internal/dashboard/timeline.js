import {Cause} from './evictions.js';
import {duration, exact, ms, plural} from './format.js';
import {html} from './view.js';
import {Legend} from './widgets.js';

// Each step's `phase` is what the job did from there on. Conditions have whole seconds, so steps keep this order and are not sorted.
function stepsOf(job) {
  const evictions = [...job.pastEvictions].reverse();
  const forgotten = job.evictions - evictions.length;
  const steps = [
    {at: job.submittedAt, text: `Submitted to ${job.localQueue}`, phase: forgotten > 0 ? 'unknown' : 'next'},
    ...evictions.flatMap(eviction => [
      eviction.startedAt && {at: eviction.startedAt, text: 'Admitted', phase: 'running'},
      {at: eviction.at, text: html`<${Cause} eviction=${eviction} />`, phase: 'next', tone: 'warn'},
    ]),
  ];
  // A job that is being stopped still has the admission that its last eviction tells of.
  if (job.state !== 'Stopping' || !evictions.some(eviction => eviction.startedAt === job.startedAt)) {
    steps.push(
      job.reservedAt && job.reservedAt !== job.startedAt && {at: job.reservedAt, text: `Got quota in ${job.clusterQueue}`, phase: 'next'},
      job.startedAt && {at: job.startedAt, text: `Admitted by ${job.clusterQueue}`, phase: 'running'},
      job.readyAt && {at: job.readyAt, text: 'Its pods were ready', phase: 'running'},
    );
  }
  steps.push(job.endedAt && {at: job.endedAt, text: job.state, tone: {Succeeded: 'good', Failed: 'bad'}[job.state] ?? 'unknown'});
  return steps.filter(Boolean).map((step, i, all) => ({...step, length: Math.max(0, ms(all[i + 1]?.at) - ms(step.at))}));
}

export function Timeline({job}) {
  const steps = stepsOf(job);
  const stretches = steps.filter(step => step.phase);
  const forgotten = job.evictions - job.pastEvictions.length;
  const verbs = {next: 'waited', running: 'ran', unknown: 'waited and ran'};
  return html`
    <div class="stretches" aria-hidden="true">
      ${stretches.map(step => html`<span class=${step.phase} style=${{flexGrow: step.length + 1}} title="${verbs[step.phase]} ${duration(step.length)}"></span>`)}
    </div>
    <${Legend} items=${[['next', 'Waiting'], ['running', 'Running'], ...(forgotten > 0 ? [['unknown', `${plural(forgotten, 'earlier eviction')}, whose times are not known`]] : [])]} />
    <ol class="steps">
      ${steps.map(
        step => html`
        <li>
          <span class="swatch round ${step.tone ?? step.phase}"></span>
          <time class="dim">${exact(step.at)}</time>
          <span>${step.text}${step.phase && step.length >= 1000 && html`<span class="dim"> · then ${verbs[step.phase]} ${duration(step.length)}</span>`}</span>
        </li>`,
      )}
    </ol>`;
}
