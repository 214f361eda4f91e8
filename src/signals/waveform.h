/* A drive as the output of a small linear generator, whose signals jump at breakpoints.
 *
 *     DC           (value)
 *     PULSE, PWL   (value, slope)
 *     SIN          (level, sine, cosine), and the value is level + sine */
#ifndef DAEX_SIGNALS_WAVEFORM_H
#define DAEX_SIGNALS_WAVEFORM_H

#include "linalg/sparse.h"
#include "model/drive.h"

enum {
    DAEX_WAVEFORM_SIGNALS = 3 /* at most */
};

int daex_waveform_signals(const daex_drive *drive);
/* Appends the rows of the signals' flow, whose first column is `first`. */
daex_status daex_waveform_flow(daex_context *ctx, const daex_drive *drive, int first,
                               daex_sparse *flow);

/* The first breakpoint after t, or INFINITY. */
double daex_waveform_next_break(const daex_drive *drive, double t);
/* The signals just after t, and just before it. */
void daex_waveform_after(const daex_drive *drive, double t, double *w);
void daex_waveform_before(const daex_drive *drive, double t, double *w);
/* Follows the flow for a time, whatever breakpoints there are. */
void daex_waveform_evolve(const daex_drive *drive, double time, double *w);
double daex_waveform_derivative(const daex_drive *drive, const double *w, int derivative);

#endif
