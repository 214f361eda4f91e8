/* Polyhedra in exact rationals. The last coordinate is 1 at a point, and 0 in a direction. */
#ifndef TESTS_SOUNDNESS_POLYTOPE_H
#define TESTS_SOUNDNESS_POLYTOPE_H

#include "soundness/exact.h"

enum {
    MOST_INEQUALITIES = 127
};

typedef struct interval {
    double low, high;
} interval;

/* The convex hull of the vertices plus the cone of the directions; each is a row. */
typedef struct polytope {
    exact vertices, directions;
} polytope;

/* The points z with equalities z = 0 and inequalities z >= 0. */
polytope polytope_of(exact equalities, exact inequalities);
/* The points map z. */
polytope polytope_image(polytope set, exact map);
/* Of row z. It is infinite where there is no bound, and has low > high if the set is empty. */
interval polytope_range(polytope set, exact row);

double interval_size(interval range);

#endif
