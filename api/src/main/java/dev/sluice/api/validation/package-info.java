/** The rules that a schema cannot state, checked by the webhook. */
@NullMarked
package dev.sluice.api.validation;

import org.jspecify.annotations.NullMarked;
