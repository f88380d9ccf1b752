/** The CA, the serving certificate, and telling the API server to trust them. */
@NullMarked
package dev.sluice.certs;

import org.jspecify.annotations.NullMarked;
