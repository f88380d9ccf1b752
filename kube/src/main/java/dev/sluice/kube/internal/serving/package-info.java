/** What keeps one caller of our servers from using up the others' share. */
@NullMarked
package dev.sluice.kube.internal.serving;

import org.jspecify.annotations.NullMarked;
