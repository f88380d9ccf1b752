/** What the controller tells the visibility API of other clusters. */
@NullMarked
package dev.sluice.kube.internal.remote;

import org.jspecify.annotations.NullMarked;
