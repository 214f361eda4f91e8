/* The signal that a simulation puts on an input. It says nothing about the input's set. */
#ifndef DAEX_MODEL_DRIVE_H
#define DAEX_MODEL_DRIVE_H

#include "base/context.h"

#include <math.h>

/* The numbers are SPICE's, in its order, and all are present. */
typedef enum daex_waveform {
    DAEX_WAVE_NONE,
    DAEX_WAVE_DC,    /* value */
    DAEX_WAVE_SIN,   /* offset, amplitude, frequency in Hz, delay, damping, phase in degrees */
    DAEX_WAVE_PULSE, /* first, second, delay, rise, fall, width, period (INFINITY: once) */
    DAEX_WAVE_PWL,   /* time, value, time, value, ...; a repeated time is a jump */
} daex_waveform;

/* The positions in a drive's numbers. */
enum {
    DAEX_SIN_OFFSET,
    DAEX_SIN_AMPLITUDE,
    DAEX_SIN_HERTZ,
    DAEX_SIN_DELAY,
    DAEX_SIN_DAMPING,
    DAEX_SIN_PHASE,
    DAEX_SIN_NUMBERS,
};
enum {
    DAEX_PULSE_FIRST,
    DAEX_PULSE_SECOND,
    DAEX_PULSE_DELAY,
    DAEX_PULSE_RISE,
    DAEX_PULSE_FALL,
    DAEX_PULSE_WIDTH,
    DAEX_PULSE_PERIOD,
    DAEX_PULSE_NUMBERS,
};

typedef struct daex_drive {
    daex_waveform waveform;
    double *number;
    int count;
    daex_place place;
} daex_drive;

/* Replaces what `to` holds by a copy with numbers of its own. */
daex_status daex_drive_copy(daex_context *ctx, const daex_drive *from, daex_drive *to);
/* Frees an array of drives, which may be NULL, and their numbers. */
void daex_drives_free(daex_drive *drives, int count);

/* Exact at multiples of 90 degrees, where the usual waveforms start. */
static inline double daex_sine_of_degrees(double degrees)
{
    return fmod(degrees, 180) == 0 ? 0 : sin(fmod(degrees, 360) * (M_PI / 180));
}

#endif
