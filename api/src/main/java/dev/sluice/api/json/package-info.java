/** JSON and YAML as the Kubernetes API speaks them. */
@NullMarked
package dev.sluice.api.json;

import org.jspecify.annotations.NullMarked;
