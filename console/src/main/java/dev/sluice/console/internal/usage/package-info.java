/** The report of resource-hours. Not offered to other programs. */
@NullMarked
package dev.sluice.console.internal.usage;

import org.jspecify.annotations.NullMarked;
