/** One life cycle for every kind of job. */
@NullMarked
package dev.sluice.controller.job;

import org.jspecify.annotations.NullMarked;
