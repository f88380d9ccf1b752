import {act} from './server.js';
import {html, useEffect, useRef, useState} from './view.js';

function Question({question, onAnswer}) {
  const dialog = useRef();
  useEffect(() => dialog.current.showModal(), []);
  const submit = event => {
    event.preventDefault();
    onAnswer(event.target.elements.choice?.value.trim() ?? '');
  };
  return html`
    <dialog ref=${dialog} aria-labelledby="question" onClose=${() => onAnswer(null)}>
      <form onSubmit=${submit}>
        <h2 id="question">${question.title}</h2>
        <p>${question.text}</p>
        ${
          question.options &&
          html`
          <select name="choice" aria-label=${question.label} required>
            ${question.options.map(([value, text]) => html`<option value=${value} defaultSelected=${value === question.current}>${text}</option>`)}
          </select>`
        }
        <div class="tools ends">
          <button type="button" onClick=${() => dialog.current.close()}>Back</button>
          <button class=${question.options ? 'primary' : 'danger'}>${question.confirm}</button>
        </div>
      </form>
    </dialog>`;
}

// The cluster decides who may do what, so every button is offered, and a refusal says which role is missing.
export function Actions({job}) {
  const [question, setQuestion] = useState(null);
  const [outcome, setOutcome] = useState(null);
  const opener = useRef();
  const run = (action, value) => {
    setOutcome({busy: true, message: 'Working…'});
    act({action, value, namespace: job.namespace, job: job.job}).then(setOutcome, error =>
      setOutcome({failed: true, message: error.message}),
    );
  };
  const button = (name, action, asks) => {
    const press = event => {
      opener.current = event.target;
      if (outcome?.busy) return;
      if (asks) setQuestion({...asks, action});
      else run(action);
    };
    return html`<button aria-disabled=${Boolean(outcome?.busy)} onClick=${press}>${name}</button>`;
  };
  const answer = value => {
    setQuestion(null);
    setTimeout(() => opener.current?.focus());
    if (value !== null) run(question.action, value);
  };
  const hold =
    {
      Held: () => button('Resume', 'resume'),
      Running: () =>
        button('Hold…', 'evict', {
          title: `Stop and hold ${job.job}?`,
          text: 'Its pods are stopped, and work that it has not saved is lost. A plain pod or a Tekton run cannot start again.',
          confirm: 'Stop and hold',
        }),
    }[job.state] ?? (() => button('Hold', 'hold'));
  const classes = (job.priorityClasses ?? []).map(({name, value}) => [name, `${name} (${value})`]);
  return html`
    ${
      !job.endedAt &&
      html`
      <div class="tools" role="group" aria-label="Actions">
        ${hold()}
        ${
          classes.length > 0 &&
          button('Priority…', 'priority', {
            title: `Change the priority of ${job.job}`,
            text: 'A higher class goes first, and may preempt lower ones.',
            label: 'Priority class',
            options: classes,
            current: job.priorityClass,
            confirm: 'Change',
          })
        }
        ${button('Cancel…', 'cancel', {title: `Cancel ${job.job}?`, text: 'It ends for good. A Tekton run, a workflow or a launched job stays. Any other kind is deleted, with its pods and logs.', confirm: 'Cancel the job'})}
      </div>`
    }
    <p class=${outcome?.failed ? 'outcome problem' : 'outcome dim'} role="status">${outcome?.message}</p>
    ${question && html`<${Question} question=${question} onAnswer=${answer} />`}`;
}
