/* Two convex sets are apart if one direction separates them. The sides and the last such direction
 * are tried first, at a fixed cost. Only if they all fail does Kelley's method run: a small program
 * mixes the extreme points found so far to get deepest into the set, and its multipliers give the
 * direction in which to look for the next.
 *
 * A side that holds anyway, such as a balanced bridge's i = 0, is at its level at every instant but
 * for rounding. As long as a side has been so flat, it is met if it is missed by no more than that.
 */
#include "verify/intersection.h"

#include "base/memory.h"
#include "base/tolerances.h"

#include <math.h>

enum {
    MAX_POINTS = 2000,
    MAX_CHOICE_ENTRIES = 100000000,
};

void daex_intersection_clear(daex_intersection *intersection)
{
    for (int i = 0; intersection->side && i < intersection->sides; i++)
        daex_direction_clear(&intersection->side[i]);
    daex_direction_clear(&intersection->cut);
    free(intersection->side);
    free(intersection->stated);
    free(intersection->flat);
    *intersection = (daex_intersection){0};
}

daex_status daex_intersection_init(daex_context *ctx, const daex_reach *reach,
                                   const daex_constraints *set, const int *row,
                                   const double *factor, daex_intersection *intersection)
{
    const size_t most = 2 * (size_t)set->matrix.rows;
    DAEX_OWNED int *rows = NULL;
    DAEX_TRY(DAEX_NEW(ctx, rows, most));
    DAEX_TRY(DAEX_NEW(ctx, intersection->side, most));
    DAEX_TRY(DAEX_NEW(ctx, intersection->flat, most));
    DAEX_TRY(DAEX_NEW(ctx, intersection->stated, 3 * most));
    intersection->level = intersection->stated + most;
    intersection->largest = intersection->level + most;
    for (size_t end = 0; end < most; end++) {
        const double level = end % 2 ? -set->bound[end / 2].upper : set->bound[end / 2].lower;
        if (level == -INFINITY)
            continue;
        const int i = intersection->sides++;
        rows[i] = row[end / 2];
        intersection->flat[i] = true;
        intersection->stated[i] = level - DAEX_CONSTRAINT_SLACK * fabs(level);
        DAEX_TRY(daex_direction_along(ctx, reach, rows[i], (end % 2 ? -1 : 1) * factor[end / 2],
                                      &intersection->side[i]));
    }
    return daex_direction_init(ctx, reach, rows, intersection->sides, &intersection->cut);
}

/* The extreme points found at this instant. */
typedef struct hull {
    int count;
    size_t size;               /* of a choice */
    double *choices, *margins; /* for each point; a margin is a side less its level */
    size_t choices_capacity, margins_capacity;
    double *extent; /* of each side's margins */
} hull;

static void hull_clear(hull *self)
{
    free(self->choices);
    free(self->margins);
    free(self->extent);
}

static daex_status add_point(daex_context *ctx, daex_reach *reach,
                             const daex_intersection *intersection, daex_direction *direction,
                             hull *points, const double **margin)
{
    const size_t count = (size_t)points->count + 1, sides = (size_t)intersection->sides;
    if (count > MAX_POINTS + sides || count * points->size > MAX_CHOICE_ENTRIES)
        return DAEX_FAIL(ctx, DAEX_UNDECIDED,
                         "after %d steps the reachable set comes too near an unsafe set to tell "
                         "whether they meet" DAEX_HINT "move a bound of that set a little",
                         reach->response.instant);
    DAEX_TRY(DAEX_RESERVE(ctx, points->choices, points->choices_capacity, count * points->size));
    DAEX_TRY(DAEX_RESERVE(ctx, points->margins, points->margins_capacity, count * sides));
    double *choice = points->choices + (count - 1) * points->size;
    double *margins = points->margins + (count - 1) * sides;
    DAEX_TRY(daex_reach_attain(ctx, reach, direction, choice));
    for (size_t i = 0; i < sides; i++) {
        const daex_direction *side = &intersection->side[i];
        margins[i] = side->weight[0] * daex_reach_value(reach, side->row[0], choice) -
                     intersection->level[i];
        points->extent[i] = fmax(points->extent[i], fabs(margins[i]));
    }
    points->count++;
    *margin = margins;
    return DAEX_OK;
}

/* Maximises the least scaled margin, the last column, over mixtures of the points. */
static daex_status mix_points(daex_context *ctx, const hull *points, int sides, daex_lp *lp)
{
    daex_sparse *m = &lp->rows.matrix;
    DAEX_OWNED double *cost = NULL;
    m->cols = points->count + 1;
    DAEX_TRY(DAEX_NEW(ctx, cost, m->cols));
    DAEX_TRY(DAEX_NEW(ctx, lp->box, m->cols));
    for (int i = 0; i < sides; i++) {
        for (int k = 0; k < points->count && points->extent[i] > 0; k++)
            DAEX_TRY(daex_sparse_push(ctx, m, k,
                                      points->margins[(size_t)k * sides + i] / points->extent[i]));
        DAEX_TRY(daex_sparse_push(ctx, m, points->count, -1));
        DAEX_TRY(daex_constraints_end_row(ctx, &lp->rows, (daex_bound){.upper = INFINITY}));
    }
    for (int k = 0; k < points->count; k++) {
        DAEX_TRY(daex_sparse_push(ctx, m, k, 1));
        lp->box[k].upper = 2;
    }
    DAEX_TRY(daex_constraints_end_row(ctx, &lp->rows, (daex_bound){.lower = 1, .upper = 1}));
    lp->box[points->count] = (daex_bound){.lower = -2, .upper = 2};
    cost[points->count] = 1;
    daex_lp_outcome outcome;
    DAEX_TRY(daex_lp_prepare(ctx, lp));
    DAEX_TRY(daex_lp_solve(ctx, lp, cost, &outcome));
    return outcome == DAEX_LP_OPTIMAL
               ? DAEX_OK
               : DAEX_FAIL(ctx, DAEX_UNDECIDED, "rounding hides whether an unsafe set is met");
}

static daex_status mix_choices(daex_context *ctx, const hull *points, const double *share,
                               double **choice)
{
    DAEX_TRY(DAEX_NEW(ctx, *choice, points->size));
    for (size_t j = 0; j < points->size; j++) { /* so that what all points share stays exact */
        double total = 0, mean = 0;
        for (int k = 0; k < points->count; k++)
            if (share[k] > 0) {
                total += share[k];
                mean += share[k] / total * (points->choices[k * points->size + j] - mean);
            }
        (*choice)[j] = mean;
    }
    return DAEX_OK;
}

/* Aims the cut as the multipliers say, and finds how deep into the set it can get. */
static daex_status try_cut(daex_context *ctx, daex_reach *reach, daex_intersection *intersection,
                           const double *dual, hull *points, double *depth)
{
    for (int i = 0; i < intersection->sides; i++) {
        const double weight = points->extent[i] > 0 ? fmax(-dual[i], 0) / points->extent[i] : 0;
        intersection->cut.weight[i] = weight * intersection->side[i].weight[0];
    }
    daex_direction_restart(reach, &intersection->cut);
    const double *margin;
    DAEX_TRY(add_point(ctx, reach, intersection, &intersection->cut, points, &margin));
    *depth = 0;
    for (int i = 0; i < intersection->sides; i++)
        *depth += intersection->cut.weight[i] / intersection->side[i].weight[0] * margin[i];
    return DAEX_OK;
}

/* Goes on until the depth is known within a factor of two: a deep cut serves for more steps, and a
 * deep witness survives its replay. */
static daex_status search(daex_context *ctx, daex_reach *reach, daex_intersection *intersection,
                          hull *points, double **choice)
{
    while (!reach->ended) {
        DAEX_AUTO(daex_lp) lp = {0};
        DAEX_TRY(mix_points(ctx, points, intersection->sides, &lp));
        const double least = lp.x[points->count];
        double most;
        DAEX_TRY(try_cut(ctx, reach, intersection, lp.dual, points, &most));
        if (most < -DAEX_SETS_TOUCH && most <= least / 2)
            return DAEX_OK;
        if (!reach->ended && least >= -2 * DAEX_SETS_TOUCH &&
            least >= most / 2 - 2 * DAEX_SETS_TOUCH) {
            points->count--;
            return mix_choices(ctx, points, lp.x, choice);
        }
    }
    return DAEX_OK;
}

static daex_status screen(daex_context *ctx, daex_reach *reach, const double *error,
                          daex_intersection *intersection, bool *apart)
{
    double cut_level = -DAEX_SETS_TOUCH, largest;
    *apart = reach->ended > 0;
    for (int i = 0; !reach->ended && i < intersection->sides; i++) {
        daex_direction *side = &intersection->side[i];
        const double slack = fabs(side->weight[0]) * error[side->row[0]];
        DAEX_TRY(daex_reach_bound(ctx, reach, side, &largest));
        intersection->largest[i] = largest;
        const double margin = largest - intersection->stated[i];
        intersection->flat[i] &=
            margin >= -DAEX_FLAT_BELOW * slack && margin <= DAEX_FLAT_ABOVE * slack;
        intersection->level[i] = intersection->stated[i] - (intersection->flat[i] ? slack : 0);
        cut_level += intersection->cut.weight[i] / side->weight[0] * intersection->level[i];
        *apart |= largest < intersection->level[i];
    }
    if (*apart)
        return DAEX_OK;
    DAEX_TRY(daex_reach_bound(ctx, reach, &intersection->cut, &largest));
    *apart = largest < cut_level;
    return DAEX_OK;
}

daex_status daex_intersection_meet(daex_context *ctx, daex_reach *reach, const double *error,
                                   daex_intersection *intersection, double **choice)
{
    bool apart;
    DAEX_TRY(screen(ctx, reach, error, intersection, &apart));
    if (apart)
        return DAEX_OK;
    DAEX_AUTO(hull) points = {.size = daex_reach_choice_size(reach)};
    DAEX_TRY(DAEX_NEW(ctx, points.extent, intersection->sides));
    const double *margin, whole = 1;
    if (intersection->sides == 0)
        DAEX_TRY(add_point(ctx, reach, intersection, &intersection->cut, &points, &margin));
    for (int i = 0; i < intersection->sides; i++) {
        DAEX_TRY(add_point(ctx, reach, intersection, &intersection->side[i], &points, &margin));
        if (reach->ended || margin[i] < 0)
            return DAEX_OK;
    }
    return intersection->sides > 1 ? search(ctx, reach, intersection, &points, choice)
                                   : mix_choices(ctx, &points, &whole, choice);
}
