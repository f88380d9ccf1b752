/** What the webhook asks of the server. Not offered to other programs. */
@NullMarked
package dev.sluice.webhook.internal;

import org.jspecify.annotations.NullMarked;
