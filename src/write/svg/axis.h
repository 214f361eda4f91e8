/* An axis of a plot: its range, round ticks and their labels, at any scale. */
#ifndef DAEX_WRITE_SVG_AXIS_H
#define DAEX_WRITE_SVG_AXIS_H

#include "base/number.h"

#include <stdbool.h>

typedef struct daex_axis {
    double low, high;
    double from, to; /* the pixels of low and high */
    /* Tick i is at (first + i) * stride * 10^exponent. */
    long long first;
    int ticks, stride, exponent;
    int scale; /* the labels are in units of 10^scale, a multiple of 3 */
} daex_axis;

/* An axis that shows low..high, widened by a share `margin` at each end, with about a tick in each
 * `spacing` pixels. An empty or vanishing range gets a width. */
daex_axis daex_axis_make(double low, double high, double margin, double pixels, double spacing);
double daex_axis_pixel(const daex_axis *axis, double value);
/* Returns the tick's value. */
double daex_axis_tick(const daex_axis *axis, int tick, char label[DAEX_NUMBER_SIZE]);

#endif
