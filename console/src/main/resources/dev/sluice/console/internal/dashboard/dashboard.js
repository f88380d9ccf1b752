import {JobPage} from './job.js';
import {JobsPage} from './jobs.js';
import {QueuesPage} from './queues.js';
import {link, useRoute} from './route.js';
import {hasToken, setToken, usePolled} from './server.js';
import {TopologyPage} from './topology.js';
import {html, render, useEffect, useErrorBoundary, useState, Viewer} from './view.js';
import {Card, Empty, Loaded, Select} from './widgets.js';
import {WorkersPage} from './workers.js';

const PAGES = new Map(Object.entries({jobs: JobsPage, job: JobPage, queues: QueuesPage, topology: TopologyPage, workers: WorkersPage}));
const THEME = 'sluice.theme';
const NAMESPACE = 'sluice.namespace';

function ThemePicker() {
  const [theme, setTheme] = useState(localStorage.getItem(THEME) ?? '');
  useEffect(() => {
    localStorage.setItem(THEME, theme);
    document.documentElement.dataset.theme = theme;
    dispatchEvent(new Event('themechange'));
  }, [theme]);
  return html`<${Select} label="Theme" value=${theme} onPick=${setTheme} options=${[['', 'System theme'], ['light', 'Light'], ['dark', 'Dark']]} />`;
}

function NamespacePicker({route, namespace, session}) {
  const pick = event => {
    event.preventDefault();
    const ns = event.target.elements.ns.value.trim();
    localStorage.setItem(NAMESPACE, ns);
    location.assign(link(route.page === 'job' ? 'jobs' : route.page, {ns, stage: route.stage}));
  };
  return html`
    <form onSubmit=${pick} key=${namespace}>
      <label>Namespace <input name="ns" size="14" defaultValue=${namespace} placeholder=${session.seesAllNamespaces ? 'all' : 'yours'} spellcheck=${false} /></label>
    </form>`;
}

function SignIn({error}) {
  const [problem, setProblem] = useState('');
  const submit = event => {
    event.preventDefault();
    const token = event.target.elements.token.value.trim().replace(/^bearer\s+/i, '');
    const usable = /^[!-~]+$/.test(token);
    setProblem(usable ? '' : 'A token is one word of letters, digits and punctuation. Copy it again.');
    if (usable) setToken(token);
  };
  return html`
    <main class="narrow">
      <${Card} title="Sign in to Sluice">
        <p>Paste a bearer token of the cluster. The dashboard then sees and does only what that token may. It stays in this tab.</p>
        <form class="tools" onSubmit=${submit}>
          <input class="grows" name="token" type="password" aria-label="Token" autocomplete="off" autofocus required />
          <button class="primary">Sign in</button>
        </form>
        ${(problem || hasToken()) && html`<p class="problem" role="alert">${problem || error.message}</p>`}
        <p class="dim">For a service account, <code>kubectl create token NAME -n NAMESPACE</code> prints one.</p>
      <//>
    </main>`;
}

function Page({route, viewer}) {
  const [failure, reset] = useErrorBoundary();
  useEffect(() => {
    if (failure) reset();
  }, [route]);
  const Content = PAGES.get(route.page);
  if (failure)
    return html`<p class="problem" role="alert">This view cannot be shown: ${failure.message}. Reload the page, or go to another.</p>`;
  if (!viewer.seesAllNamespaces && !viewer.scope)
    return html`<${Empty}>You may not see the whole cluster. Type your namespace above, and press Enter.<//>`;
  return Content
    ? html`<${Content} route=${route} key=${viewer.scope} />`
    : html`<${Empty}>There is no such page. <a href=${link('jobs')}>Go to the jobs.</a><//>`;
}

function Shell({session}) {
  const route = useRoute();
  const own = route.namespace || route.ns || localStorage.getItem(NAMESPACE) || session.namespace;
  const viewer = {...session, scope: session.seesAllNamespaces ? '' : own};
  const tab = (page, name) =>
    html`<a href=${link(page)} aria-current=${route.page === page || (page === 'jobs' && route.page === 'job') ? 'page' : undefined}>${name}</a>`;
  useEffect(() => {
    document.title = [route.name ?? route.cohort, route.page, 'Sluice'].filter(Boolean).join(' · ');
  }, [route]);
  return html`
    <${Viewer.Provider} value=${viewer}>
      <button class="skip" onClick=${() => document.querySelector('main').focus()}>Skip to the content</button>
      <header class="top">
        <h1 title=${session.server}><img src="icon.svg" alt="" />Sluice</h1>
        <nav class="tabs" aria-label="Sections">
          ${tab('jobs', 'Jobs')}${tab('queues', 'Queues')}${session.hasTopologies && tab('topology', 'Topology')}${session.hasWorkers && tab('workers', 'Workers')}
        </nav>
        <${NamespacePicker} route=${route} namespace=${viewer.scope || route.ns || ''} session=${session} />
        <${ThemePicker} />
        <span class="dim name" title=${session.user}>${session.user}</span>
        ${session.signedIn && hasToken() && html`<button onClick=${() => setToken('')}>Sign out</button>`}
      </header>
      <main tabindex="-1"><${Page} route=${route} viewer=${viewer} /></main>
    <//>`;
}

function App() {
  const session = usePolled('session', {}, 20);
  if (session.error?.code === 401) return html`<${SignIn} error=${session.error} />`;
  return session.data ? html`<${Shell} session=${session.data} />` : html`<main class="narrow"><${Loaded} from=${session} /></main>`;
}

addEventListener('keydown', event => {
  if (event.key === '/' && !event.ctrlKey && !event.metaKey && !event.target.matches('input, select')) {
    event.preventDefault();
    document.querySelector('input[type=search]')?.focus();
  }
});
document.documentElement.dataset.theme = localStorage.getItem(THEME) ?? '';
render(html`<${App} />`, document.getElementById('app'));
