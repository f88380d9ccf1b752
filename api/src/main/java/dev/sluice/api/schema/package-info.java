/** Schema facts that fabric8's annotations cannot state. */
@NullMarked
package dev.sluice.api.schema;

import org.jspecify.annotations.NullMarked;
