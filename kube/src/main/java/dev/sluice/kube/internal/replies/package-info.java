/** Reading the API server's answers. */
@NullMarked
package dev.sluice.kube.internal.replies;

import org.jspecify.annotations.NullMarked;
