// Everything from the cluster is other people's text. These templates put values in as text nodes and attributes only,
// and the content security policy forbids turning any string into markup.
export const html = htm.bind(preact.h);
export const {render, createContext} = preact;
export const {useContext, useEffect, useErrorBoundary, useLayoutEffect, useRef, useState} = preactHooks;

// The session, with `scope`: the one namespace that the viewer has rights in, or '' if they see all.
export const Viewer = createContext(null);
