@NullMarked
package dev.sluice.controller.forecast;

import org.jspecify.annotations.NullMarked;
