/* The stops of a switched model on a grid: its instants, and both sides of each switch.
 *
 * The free signals change only at the instants, and before a switch that falls on one. A stop
 * between two instants counts as the later one, whose free signals have no effect yet. So a choice
 * and the bounds that tie its steps together are those of a model without modes. */
#ifndef DAEX_VERIFY_COURSE_H
#define DAEX_VERIFY_COURSE_H

#include "linalg/expm.h"
#include "signals/grid.h"
#include "verify/timeline.h"

typedef enum daex_arrival {
    DAEX_AT_INSTANT,
    DAEX_BETWEEN_INSTANTS, /* just before a switch */
    DAEX_BY_JUMP,
} daex_arrival;

typedef struct daex_stop {
    daex_arrival arrival;
    int instant, segment;
    double time, length; /* the length is the time since the stop before */
} daex_stop;

typedef struct daex_course {
    const daex_timeline *timeline;
    double step;
    daex_stop *stop;
    int count;
    daex_dyadic_expm *expm; /* for each mode that is passed */
} daex_course;

void daex_course_clear(daex_course *course);
/* It ends at the grid's instant `steps`, or with the segment `last` if that comes first. */
daex_status daex_course_build(daex_context *ctx, const daex_timeline *timeline,
                              const daex_grid *grid, int steps, int last, daex_course *course);

static inline const daex_segment *daex_stop_segment(const daex_course *course, int stop)
{
    return &course->timeline->segment[course->stop[stop].segment];
}

static inline const daex_augmented *daex_stop_system(const daex_course *course, int stop)
{
    return daex_segment_system(course->timeline, course->stop[stop].segment);
}

/* The passage that comes just after a stop, or NULL. */
static inline const daex_switch_map *daex_stop_passage(const daex_course *course, int stop)
{
    return stop + 1 < course->count && course->stop[stop + 1].arrival == DAEX_BY_JUMP
               ? &course->timeline->passage[daex_stop_segment(course, stop)->exit]
               : NULL;
}

/* The map to a stop from the one before, with the free signals as they were. */
typedef struct daex_move {
    const daex_dense *matrix; /* a jump, or an exponential less the identity */
    bool jumps;
    daex_dense part; /* the matrix, if the stop is less than a step away */
} daex_move;

void daex_move_clear(daex_move *move);
daex_status daex_move_find(daex_context *ctx, const daex_course *course, int stop, daex_move *move);
/* Carries columns of coordinates. With DAEX_TRANSPOSED, it carries rows the other way. */
daex_status daex_move_apply(daex_context *ctx, const daex_move *move, daex_side side,
                            daex_dense *carried);

#endif
