@NullMarked
package dev.sluice.launcher.group;

import org.jspecify.annotations.NullMarked;
