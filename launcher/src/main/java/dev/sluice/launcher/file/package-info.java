@NullMarked
package dev.sluice.launcher.file;

import org.jspecify.annotations.NullMarked;
