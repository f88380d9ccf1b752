@NullMarked
package dev.sluice.controller.node;

import org.jspecify.annotations.NullMarked;
