/* When two times are one instant. */
#ifndef DAEX_BASE_INSTANT_H
#define DAEX_BASE_INSTANT_H

#include "base/tolerances.h"

#include <math.h>
#include <stdbool.h>

/* Whether two times differ by no more than the rounding of the sums that gave them. */
static inline bool daex_same_time(double a, double b)
{
    const double gap = fabs(a - b);
    return gap <= DAEX_CANCELLED * fabs(a) && gap <= DAEX_CANCELLED * fabs(b);
}

/* Whether a time is before the limit, or is that instant. */
static inline bool daex_is_by(double time, double limit)
{
    return time <= limit || daex_same_time(time, limit);
}

/* The length of the last piece of a stay, after `carried` of it. The difference of two times,
 * `by_clock`, stands unless its rounding would show, as in a nanosecond that follows an hour. */
static inline double daex_last_piece(double by_clock, double stay, long double carried)
{
    const double rest = fmax(0, (double)(stay - carried));
    return fabs(rest - by_clock) > DAEX_AGREEMENT * stay ? rest : by_clock;
}

#endif
