/** Starts etcd and Kubernetes, and connects them to servers on loopback. */
@NullMarked
package dev.sluice.sandbox.internal.controlplane;

import org.jspecify.annotations.NullMarked;
