/** A stand-in for the kubelet, which runs pods' commands as local processes. */
@NullMarked
package dev.sluice.sandbox.internal.kubelet;

import org.jspecify.annotations.NullMarked;
