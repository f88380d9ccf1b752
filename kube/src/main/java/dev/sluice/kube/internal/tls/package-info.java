/** Certificates and keys in the forms that Vert.x takes. */
@NullMarked
package dev.sluice.kube.internal.tls;

import org.jspecify.annotations.NullMarked;
