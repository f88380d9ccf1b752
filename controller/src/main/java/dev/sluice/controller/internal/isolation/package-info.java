/** What keeps one object, or one namespace, from stopping the others. */
@NullMarked
package dev.sluice.controller.internal.isolation;

import org.jspecify.annotations.NullMarked;
