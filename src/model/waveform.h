/* A drive as the output of a small linear generator w' = S w, whose signals jump at breakpoints.
 *
 *     DC           (value)
 *     PULSE, PWL   (value, slope)
 *     SIN          (level, sine, cosine), and the value is level + sine
 *     EXP          (level, rise, fall), and the value is their sum
 *
 * A startup ramp r doubles the signals to z = r w and y = r' w, with z' = S z + y and y' = S y. */
#ifndef DAEX_MODEL_WAVEFORM_H
#define DAEX_MODEL_WAVEFORM_H

#include "linalg/sparse.h"
#include "model/drive.h"

enum {
    DAEX_WAVEFORM_SIGNALS = 6 /* at most */
};

int daex_waveform_signals(const daex_drive *drive);
/* Appends the rows of the signals' flow, whose first column is `first`. */
daex_status daex_waveform_flow(daex_context *ctx, const daex_drive *drive, int first,
                               daex_sparse *flow);

/* How long a SIN moves: INFINITY unless it has a count of cycles. */
double daex_sine_duration(const daex_drive *drive);
/* The first breakpoint after t, or INFINITY. */
double daex_waveform_next_break(const daex_drive *drive, double t);
/* The signals just after t, and just before it. */
void daex_waveform_after(const daex_drive *drive, double t, double *w);
void daex_waveform_before(const daex_drive *drive, double t, double *w);
/* Follows the flow for a time, whatever breakpoints there are. */
void daex_waveform_evolve(const daex_drive *drive, double time, double *w);
double daex_waveform_derivative(const daex_drive *drive, const double *w, int derivative);

/* The lowest derivative that jumps at t, or -1. */
int daex_waveform_jump_order(const daex_drive *drive, double t);
/* The value before any jump at t = 0, or a derivative after it. */
double daex_drive_start(const daex_drive *drive, int derivative);

#endif
