/** Calls and watches on the Kubernetes API, and the HTTP conventions that our own servers share with it. */
@NullMarked
package dev.sluice.kube;

import org.jspecify.annotations.NullMarked;
