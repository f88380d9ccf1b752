/** Quota and room on nodes for the devices that pods get through dynamic resource allocation. */
@NullMarked
package dev.sluice.controller.internal.devices;

import org.jspecify.annotations.NullMarked;
