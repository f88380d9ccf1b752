/** Tells of the objects that are set aside, and reads them again when that may help. */
@NullMarked
package dev.sluice.controller.internal.setaside;

import org.jspecify.annotations.NullMarked;
