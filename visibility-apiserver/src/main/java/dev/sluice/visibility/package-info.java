/** The aggregated API {@code visibility.kueue.x-k8s.io}. */
@NullMarked
package dev.sluice.visibility;

import org.jspecify.annotations.NullMarked;
