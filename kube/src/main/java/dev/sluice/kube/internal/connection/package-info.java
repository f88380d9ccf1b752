/** How to reach a cluster, and as whom. */
@NullMarked
package dev.sluice.kube.internal.connection;

import org.jspecify.annotations.NullMarked;
