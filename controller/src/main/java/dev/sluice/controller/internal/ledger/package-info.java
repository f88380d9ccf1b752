/** Holds the pods that exist under each queued job against its reservation. */
@NullMarked
package dev.sluice.controller.internal.ledger;

import org.jspecify.annotations.NullMarked;
