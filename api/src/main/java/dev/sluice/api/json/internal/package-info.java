/** What the readers of files share. */
@NullMarked
package dev.sluice.api.json.internal;

import org.jspecify.annotations.NullMarked;
