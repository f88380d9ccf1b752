/** The server's configuration, read from Kueue's file format. */
@NullMarked
package dev.sluice.api.config;

import org.jspecify.annotations.NullMarked;
