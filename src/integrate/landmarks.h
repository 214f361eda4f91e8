/* The places within a step where a term may hide a pulse.
 *
 * An integrator sees the terms only at the ends of its steps, and takes long steps while they are
 * flat. A pulse in between lies where a part of a term passes zero or turns, or between two such
 * places. Each part is taken as the parabola through its values at the start, middle and end. */
#ifndef DAEX_INTEGRATE_LANDMARKS_H
#define DAEX_INTEGRATE_LANDMARKS_H

#include "model/tape.h"

enum {
    DAEX_LANDMARK_SAMPLES = 3
};

typedef struct daex_landmarks {
    const daex_tape *tape;
    bool needed;    /* false if all terms are laws of friction */
    double *sample; /* of each node, at the start, middle and end */
    double *share;  /* of the step, at each landmark, in rising order */
    int count;
    bool *listed; /* for each node, whether its landmarks are in `share` */
} daex_landmarks;

void daex_landmarks_clear(daex_landmarks *marks);
/* The tape must outlive them. */
daex_status daex_landmarks_init(daex_context *ctx, const daex_tape *tape, daex_landmarks *marks);

/* Keeps the values that the tape now has as sample k. */
void daex_landmarks_sample(daex_landmarks *marks, int k);
/* The largest angle by which a sine or cosine turns in the step. */
double daex_landmarks_angle(const daex_landmarks *marks);
/* Lists the landmarks of the terms that change too much in the step to be nearly polynomials. */
void daex_landmarks_find(daex_landmarks *marks);

#endif
