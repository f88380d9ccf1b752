@NullMarked
package dev.sluice.console.admin;

import org.jspecify.annotations.NullMarked;
