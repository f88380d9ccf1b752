/** Who is calling and what they may do, as the cluster itself decides it. */
@NullMarked
package dev.sluice.visibility.access;

import org.jspecify.annotations.NullMarked;
