/** How our servers listen and answer, in the API server's own manner. */
@NullMarked
package dev.sluice.kube.http;

import org.jspecify.annotations.NullMarked;
