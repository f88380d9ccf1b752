/** What runs, what ended and what is to come, for the commands and the dashboard. */
@NullMarked
package dev.sluice.visibility.internal.overview;

import org.jspecify.annotations.NullMarked;
