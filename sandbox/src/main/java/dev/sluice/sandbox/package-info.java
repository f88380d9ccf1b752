/** A real Kubernetes control plane on loopback, with simulated nodes and Sluice installed. */
@NullMarked
package dev.sluice.sandbox;

import org.jspecify.annotations.NullMarked;
