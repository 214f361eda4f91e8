#include "signals/waveform.h"

#include "signals/grid.h"

#include <math.h>
#include <string.h>

/* A straight part of a PULSE or a PWL, from the value `from` to the value `to`. */
typedef struct segment {
    double begin, end, from, to, slope;
} segment;

/* Whether a breakpoint lies behind, seen from just after t or from just before it. */
static bool passed(double breakpoint, double t, bool after)
{
    return daex_same_time(breakpoint, t) ? after : breakpoint < t;
}

static segment level(double begin, double end, double value)
{
    return (segment){begin, end, value, value, 0};
}

static segment pwl_segment(const daex_drive *drive, double t, bool after)
{
    const int points = drive->count / 2;
    int behind = 0;
    for (int ahead = points; behind < ahead;) {
        const int middle = behind + (ahead - behind) / 2;
        if (passed(drive->number[2 * (size_t)middle], t, after))
            behind = middle + 1;
        else
            ahead = middle;
    }
    if (behind == 0)
        return level(-INFINITY, drive->number[0], drive->number[1]);
    const double *p = drive->number + 2 * (size_t)(behind - 1);
    if (behind == points)
        return level(p[0], INFINITY, p[1]);
    return (segment){p[0], p[2], p[1], p[3], (p[3] - p[1]) / (p[2] - p[0])};
}

static segment pulse_segment(const double *p, double t, bool after)
{
    const double first = p[DAEX_PULSE_FIRST], second = p[DAEX_PULSE_SECOND],
                 period = p[DAEX_PULSE_PERIOD];
    double begin = p[DAEX_PULSE_DELAY], next = INFINITY;
    if (!passed(begin, t, after))
        return level(-INFINITY, begin, first);
    if (period > 0 && period < INFINITY) {
        double cycle = round((t - begin) / period);
        cycle -= !passed(begin + cycle * period, t, after);
        next = begin + (cycle + 1) * period;
        begin += cycle * period;
    }
    const double length[] = {p[DAEX_PULSE_RISE], p[DAEX_PULSE_WIDTH], p[DAEX_PULSE_FALL]};
    const double value[] = {first, second, second, first};
    for (int part = 0; part < 3; part++) {
        const double end = begin + length[part];
        if (!passed(end, t, after)) {
            const double slope = (value[part + 1] - value[part]) / length[part];
            if (end > next && !daex_same_time(end, next)) /* the next period cuts it short */
                return (segment){begin, next, value[part], value[part] + slope * (next - begin),
                                 slope};
            return (segment){begin, end, value[part], value[part + 1], slope};
        }
        begin = end;
    }
    return level(begin, next, first);
}

static segment find_segment(const daex_drive *drive, double t, bool after)
{
    return drive->waveform == DAEX_WAVE_PWL ? pwl_segment(drive, t, after)
                                            : pulse_segment(drive->number, t, after);
}

int daex_waveform_signals(const daex_drive *drive)
{
    static const int signals[] = {
        [DAEX_WAVE_DC] = 1, [DAEX_WAVE_SIN] = 3, [DAEX_WAVE_PULSE] = 2, [DAEX_WAVE_PWL] = 2};
    return signals[drive->waveform];
}

daex_status daex_waveform_flow(daex_context *ctx, const daex_drive *drive, int first,
                               daex_sparse *flow)
{
    const int signals = daex_waveform_signals(drive);
    double rate[DAEX_WAVEFORM_SIGNALS][DAEX_WAVEFORM_SIGNALS] = {{0}};
    if (drive->waveform == DAEX_WAVE_SIN) {
        rate[1][1] = rate[2][2] = -drive->number[DAEX_SIN_DAMPING];
        rate[1][2] = 2 * M_PI * drive->number[DAEX_SIN_HERTZ];
        rate[2][1] = -rate[1][2];
    } else {
        rate[0][1] = 1;
    }
    for (int i = 0; i < signals; i++) {
        for (int j = 0; j < signals; j++)
            DAEX_TRY(daex_sparse_push(ctx, flow, first + j, rate[i][j]));
        DAEX_TRY(daex_sparse_end_row(ctx, flow));
    }
    return DAEX_OK;
}

double daex_waveform_next_break(const daex_drive *drive, double t)
{
    if (daex_waveform_signals(drive) == 2)
        return find_segment(drive, t, true).end;
    if (drive->waveform == DAEX_WAVE_SIN && !passed(drive->number[DAEX_SIN_DELAY], t, true))
        return drive->number[DAEX_SIN_DELAY];
    return INFINITY;
}

static void sine_at(const daex_drive *drive, double t, bool after, double *w)
{
    const double *p = drive->number;
    w[0] = p[DAEX_SIN_OFFSET];
    w[1] = p[DAEX_SIN_AMPLITUDE] * daex_sine_of_degrees(p[DAEX_SIN_PHASE]);
    w[2] = p[DAEX_SIN_AMPLITUDE] * daex_sine_of_degrees(p[DAEX_SIN_PHASE] + 90);
    if (passed(p[DAEX_SIN_DELAY], t, after)) {
        daex_waveform_evolve(drive, t - p[DAEX_SIN_DELAY], w);
    } else {
        w[0] += w[1];
        w[1] = w[2] = 0;
    }
}

static void signals_at(const daex_drive *drive, double t, bool after, double *w)
{
    if (drive->waveform == DAEX_WAVE_DC) {
        w[0] = drive->number[0];
    } else if (drive->waveform == DAEX_WAVE_SIN) {
        sine_at(drive, t, after, w);
    } else if (drive->waveform != DAEX_WAVE_NONE) {
        const segment s = find_segment(drive, t, after);
        w[0] = s.slope == 0 || daex_same_time(t, s.begin) ? s.from
               : daex_same_time(t, s.end)                 ? s.to
                                                          : s.from + s.slope * (t - s.begin);
        w[1] = s.slope;
    }
}

void daex_waveform_after(const daex_drive *drive, double t, double *w)
{
    signals_at(drive, t, true, w);
}

void daex_waveform_before(const daex_drive *drive, double t, double *w)
{
    signals_at(drive, t, false, w);
}

/* Multiplies cosine + i sine by a + i b. */
static void turn(double a, double b, double *w)
{
    const double sine = a * w[1] + b * w[2];
    w[2] = a * w[2] - b * w[1];
    w[1] = sine;
}

void daex_waveform_evolve(const daex_drive *drive, double time, double *w)
{
    if (daex_waveform_signals(drive) == 2) {
        w[0] += time * w[1];
    } else if (drive->waveform == DAEX_WAVE_SIN && (w[1] != 0 || w[2] != 0)) {
        const double size = exp(-drive->number[DAEX_SIN_DAMPING] * time);
        const double angle = 2 * M_PI * drive->number[DAEX_SIN_HERTZ] * time;
        turn(size * cos(angle), size * sin(angle), w);
    }
}

double daex_waveform_derivative(const daex_drive *drive, const double *w, int derivative)
{
    if (drive->waveform != DAEX_WAVE_SIN)
        return derivative < daex_waveform_signals(drive) ? w[derivative] : 0;
    double rate[DAEX_WAVEFORM_SIGNALS];
    memcpy(rate, w, sizeof rate);
    for (int d = 0; d < derivative; d++)
        turn(-drive->number[DAEX_SIN_DAMPING], 2 * M_PI * drive->number[DAEX_SIN_HERTZ], rate);
    return (derivative ? 0 : w[0]) + rate[1];
}
