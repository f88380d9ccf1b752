import {change} from './route.js';
import {html, useEffect, useRef} from './view.js';

// A box that is kept in one parameter of the address. It waits for a pause in typing, since each new search reads every job once.
export function SearchBox({route, parameter, label}) {
  const input = useRef();
  const timer = useRef();
  const value = route[parameter] ?? '';
  useEffect(() => {
    if (!timer.current) input.current.value = value;
  }, [value]);
  useEffect(() => () => clearTimeout(timer.current), []);
  const typed = () => {
    clearTimeout(timer.current);
    timer.current = setTimeout(() => {
      timer.current = null;
      change({[parameter]: input.current.value, offset: ''});
    }, 200);
  };
  return html`<input class="grows" type="search" ref=${input} aria-label=${label} placeholder="${label} ( / )" maxlength="200" spellcheck=${false} onInput=${typed} />`;
}
