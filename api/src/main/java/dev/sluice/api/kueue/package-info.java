/** The resources of {@code kueue.x-k8s.io/v1beta2}. The CRDs are generated from these records. */
@NullMarked
package dev.sluice.api.kueue;

import org.jspecify.annotations.NullMarked;
