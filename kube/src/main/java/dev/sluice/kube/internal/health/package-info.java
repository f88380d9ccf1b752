/** Whether the loops and watches of a process get anywhere. */
@NullMarked
package dev.sluice.kube.internal.health;

import org.jspecify.annotations.NullMarked;
