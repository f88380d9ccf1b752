@NullMarked
package dev.sluice.kube.election;

import org.jspecify.annotations.NullMarked;
