import {queryString} from './route.js';
import {useContext, useEffect, useState, Viewer} from './view.js';

// Session storage ends with the tab, and is never sent by itself as a cookie would be.
const TOKEN = 'sluice.token';
const events = new EventTarget();

export function setToken(token) {
  if (token) sessionStorage.setItem(TOKEN, token);
  else sessionStorage.removeItem(TOKEN);
  refreshAll();
}

export const hasToken = () => sessionStorage.getItem(TOKEN) !== null;

function refreshAll() {
  events.dispatchEvent(new Event('refresh'));
}

async function ask(path, options) {
  const token = sessionStorage.getItem(TOKEN);
  const headers = {'X-Sluice-Dashboard': '1', ...(token && {Authorization: `Bearer ${token}`})};
  const reply = await fetch(path, {...options, headers}).catch(() => {
    throw new Error('The dashboard does not answer. Check that "sluice dashboard" still runs.');
  });
  const body = await reply.json().catch(() => null);
  if (reply.ok && body) return body;
  // A dashboard that was started again has another secret path.
  const message =
    reply.status === 404 && body?.message?.includes('could not find the requested resource')
      ? 'the dashboard was started again. Open the address that it printed.'
      : (body?.message?.replaceAll('`', '"') ?? `the dashboard answered with HTTP ${reply.status}`);
  throw Object.assign(new Error(message[0].toUpperCase() + message.slice(1)), {code: reply.status});
}

export function act(request) {
  return ask('actions', {method: 'POST', body: JSON.stringify(request)}).finally(refreshAll);
}

// Asks again and again while the tab is in sight. The last answer stays through errors, and while the next one loads.
// With null for parameters it asks nothing.
export function usePolled(route, parameters, seconds = 2) {
  const scope = useContext(Viewer)?.scope;
  const path = parameters && `${route}?${queryString({...parameters, scope})}`;
  const [state, setState] = useState({});
  useEffect(() => {
    if (!path) return undefined;
    let timer;
    let request;
    const stop = () => {
      clearTimeout(timer);
      request?.abort();
    };
    const poll = async () => {
      stop();
      const own = new AbortController();
      request = own;
      const outcome = await ask(path, {signal: own.signal}).then(
        data => ({data}),
        error => ({error}),
      );
      if (own.signal.aborted) return;
      // What was read under rights that have gone, or is gone itself, must not linger.
      const keep = last => last.path === path && ![401, 403, 404].includes(outcome.error?.code);
      setState(last => ({data: keep(last) ? last.data : undefined, ...outcome, path}));
      if (outcome.error?.code === 401 && route !== 'session') events.dispatchEvent(new Event('signed-out'));
      if (!document.hidden && outcome.error?.code !== 401) timer = setTimeout(poll, 1000 * seconds);
    };
    const resume = () => document.hidden || poll();
    const triggers = [[events, 'refresh'], [document, 'visibilitychange'], ...(route === 'session' ? [[events, 'signed-out']] : [])];
    for (const [source, name] of triggers) source.addEventListener(name, resume);
    poll();
    return () => {
      stop();
      for (const [source, name] of triggers) source.removeEventListener(name, resume);
    };
  }, [path, seconds]);
  return {data: state.data, error: state.path === path ? state.error : undefined, stale: state.path !== path};
}
