/** Where a Kueue may be running. */
@NullMarked
package dev.sluice.kube.internal.rivals;

import org.jspecify.annotations.NullMarked;
