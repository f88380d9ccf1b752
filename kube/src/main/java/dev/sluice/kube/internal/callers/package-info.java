/** Who may call a server that acts for people. */
@NullMarked
package dev.sluice.kube.internal.callers;

import org.jspecify.annotations.NullMarked;
