@NullMarked
package dev.sluice.launcher.rest;

import org.jspecify.annotations.NullMarked;
