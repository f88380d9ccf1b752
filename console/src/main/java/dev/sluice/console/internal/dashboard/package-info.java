/** The dashboard's server. Its pages are in the resources of the same name. */
@NullMarked
package dev.sluice.console.internal.dashboard;

import org.jspecify.annotations.NullMarked;
