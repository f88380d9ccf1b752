/** The resources and keys by which one cluster hands jobs to others. */
@NullMarked
package dev.sluice.api.internal.multicluster;

import org.jspecify.annotations.NullMarked;
