@NullMarked
package dev.sluice.launcher.client;

import org.jspecify.annotations.NullMarked;
