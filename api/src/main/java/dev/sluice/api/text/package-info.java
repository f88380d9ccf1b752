@NullMarked
package dev.sluice.api.text;

import org.jspecify.annotations.NullMarked;
