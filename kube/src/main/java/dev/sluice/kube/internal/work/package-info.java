/** Work that users ask of our servers, shared fairly among them. */
@NullMarked
package dev.sluice.kube.internal.work;

import org.jspecify.annotations.NullMarked;
