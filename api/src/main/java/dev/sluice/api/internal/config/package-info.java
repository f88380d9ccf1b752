/** Parts of the configuration that are not offered as Java. */
@NullMarked
package dev.sluice.api.internal.config;

import org.jspecify.annotations.NullMarked;
