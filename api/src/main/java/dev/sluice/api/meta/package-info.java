/** What all Kubernetes objects share: names, metadata, conditions and selectors. */
@NullMarked
package dev.sluice.api.meta;

import org.jspecify.annotations.NullMarked;
