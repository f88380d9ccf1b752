@NullMarked
package dev.sluice.launcher.jobqueue;

import org.jspecify.annotations.NullMarked;
