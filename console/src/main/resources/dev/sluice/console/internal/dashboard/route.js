// Each view's whole state is in the address, so that any view can be linked to.
import {useEffect, useState} from './view.js';

function current() {
  const [, page, query] = location.hash.match(/^#?\/?([^?]*)\??(.*)$/s);
  return {...Object.fromEntries(new URLSearchParams(query)), page: page || 'jobs'};
}

export function queryString(parameters) {
  return new URLSearchParams(Object.entries(parameters).filter(([, value]) => (value ?? '') !== '')).toString();
}

// The chosen namespace comes along, unless another is given.
export function link(page, parameters = {}) {
  const query = queryString({ns: current().ns, ...parameters});
  return `#/${page}${query && '?'}${query}`;
}

// The same view with some parameters changed.
export function variant(changes) {
  const {page, ...parameters} = current();
  return link(page, {...parameters, ...changes});
}

export function change(changes) {
  location.replace(variant(changes));
}

export function useRoute() {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = () => setRoute(current());
    addEventListener('hashchange', follow);
    follow();
    return () => removeEventListener('hashchange', follow);
  }, []);
  return route;
}
