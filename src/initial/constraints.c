/* The consistent initial set as constraints on the states: the image of the domain under the map.
 *
 * Fourier-Motzkin elimination finds the rows. Each bound is then compared with the row's range over
 * the set itself, and widened if need be, so that rounding can neither cut off a part of the set
 * nor make it empty for a reader that has exact arithmetic. If the two differ by more than
 * rounding, the result is the box hull. */
#include "base/memory.h"
#include "initial/initial_set.h"
#include "polyhedra/image.h"
#include "polyhedra/polyhedron.h"

#include <float.h>
#include <math.h>

enum {
    /* Up to here the constraints are also shown to be no looser than the set, which costs two
     * linear programs a state. That they are no tighter is shown at any size. */
    MAX_COMPARED_STATES = 200
};

/* The parameters over (states, parameters, 1): one that a state equals is that state. */
static daex_status rename_parameters(daex_context *ctx, const daex_sparse *map, int states,
                                     bool *renames, daex_sparse *out)
{
    const int parameters = map->cols - 1;
    DAEX_OWNED int *state_of = NULL; /* counting from 1 */
    DAEX_TRY(DAEX_NEW(ctx, state_of, parameters));
    for (int i = 0; i < states; i++) {
        if (daex_sparse_row_size(map, i) != 1)
            continue;
        const int j = map->column[map->start[i]];
        renames[i] = j < parameters && !state_of[j];
        if (renames[i])
            state_of[j] = i + 1;
    }
    out->cols = states + parameters + 1;
    for (int j = 0; j <= parameters; j++) {
        const int i = j < parameters ? state_of[j] - 1 : -1;
        DAEX_TRY(i < 0 ? daex_sparse_push(ctx, out, states + j, 1)
                       : daex_sparse_push(ctx, out, i, 1 / map->value[map->start[i]]));
        DAEX_TRY(daex_sparse_end_row(ctx, out));
    }
    return DAEX_OK;
}

/* The graph of the map, over the states and then the parameters. */
static daex_status graph_of(daex_context *ctx, const daex_initial_set *start, int states,
                            daex_constraints *graph)
{
    const daex_sparse *map = &start->map;
    const int size = states + map->cols - 1;
    DAEX_OWNED bool *renames = NULL;
    DAEX_OWNED daex_bound *zero = NULL;
    DAEX_AUTO(daex_sparse) meaning = {0};
    DAEX_AUTO(daex_sparse) domain = {0};
    DAEX_AUTO(daex_sparse) images = {0};
    DAEX_AUTO(daex_sparse) own = {.cols = size + 1};
    DAEX_AUTO(daex_sparse) rest = {.cols = map->cols};
    DAEX_AUTO(daex_sparse) links = {0};
    DAEX_TRY(DAEX_NEW(ctx, renames, states));
    DAEX_TRY(DAEX_NEW(ctx, zero, states));
    DAEX_TRY(rename_parameters(ctx, map, states, renames, &meaning));
    DAEX_TRY(daex_sparse_product(ctx, &start->domain.matrix, &meaning, &domain));
    DAEX_TRY(daex_constraints_from_affine(ctx, &domain, start->domain.bound, size, graph));
    for (int i = 0; i < states; i++) {
        if (renames[i])
            continue;
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &own, i));
        DAEX_TRY(daex_sparse_add_row(ctx, &rest, map, i, 0, 1));
    }
    DAEX_TRY(daex_sparse_product(ctx, &rest, &meaning, &images));
    DAEX_TRY(daex_sparse_sum(ctx, 1, &own, -1, &images, &links));
    return daex_constraints_from_affine(ctx, &links, zero, size, graph);
}

/* A column in which the point can move a little, and which only one equality holds. */
static void find_movable(const daex_constraints *set, const double *point, int *holders)
{
    const daex_sparse *m = &set->matrix;
    for (int i = 0; i < m->rows; i++) {
        double size;
        const daex_bound bound = set->bound[i];
        const double at = (double)daex_row_dot(m, i, point, &size);
        const bool equality = bound.lower == bound.upper;
        const bool tight = fmin(at - bound.lower, bound.upper - at) <= 0x1p-30 * size;
        for (int p = m->start[i]; p < m->start[i + 1] && tight; p++)
            holders[m->column[p]] += equality && daex_sparse_row_size(m, i) > 1 ? 1 : 2;
    }
}

/* Makes sure that the rows, read exactly, hold at the point or next to it. */
static daex_status cover_point(daex_context *ctx, const double *point, daex_constraints *out)
{
    const daex_sparse *m = &out->matrix;
    DAEX_OWNED int *holders = NULL;
    DAEX_TRY(DAEX_NEW(ctx, holders, m->cols));
    find_movable(out, point, holders);
    for (int i = 0; i < m->rows; i++) {
        daex_bound *bound = &out->bound[i];
        double size;
        const double at = (double)daex_row_dot(m, i, point, &size);
        bool solvable = false;
        for (int p = m->start[i]; p < m->start[i + 1] && bound->lower == bound->upper; p++)
            solvable |= holders[m->column[p]] == 1;
        const bool unit = daex_sparse_row_size(m, i) == 1 && m->value[m->start[i]] == 1;
        const double margin = unit ? 0 : 2 * DBL_EPSILON * size;
        if (!solvable)
            *bound = (daex_bound){fmin(bound->lower, at - margin), fmax(bound->upper, at + margin),
                                  bound->place, bound->error};
    }
    return DAEX_OK;
}

daex_status daex_initial_set_constraints(daex_context *ctx, const daex_augmented *augmented,
                                         const daex_initial_set *start, daex_constraints *out,
                                         bool *exact)
{
    const int states = augmented->order + augmented->exosystem.states;
    DAEX_AUTO(daex_region) region = {0};
    DAEX_AUTO(daex_constraints) graph = {0};
    DAEX_OWNED double *point = NULL;
    DAEX_AUTO(daex_image) image = {0};
    DAEX_TRY(daex_initial_set_region(ctx, start, &region));
    DAEX_TRY(daex_image_find(ctx, &region, &start->map, &image));
    DAEX_TRY(graph_of(ctx, start, states, &graph));
    DAEX_TRY(daex_polyhedron_eliminate(ctx, &graph, states, out, exact));
    if (*exact) {
        DAEX_TRY(DAEX_NEW(ctx, point, augmented->size));
        DAEX_TRY(daex_initial_set_centre(ctx, start, point));
        DAEX_TRY(daex_image_cover(ctx, &image, out, exact));
        DAEX_TRY(cover_point(ctx, point, out));
    }
    if (*exact && states <= MAX_COMPARED_STATES)
        DAEX_TRY(daex_image_compare_hull(ctx, &image, out, exact));
    if (*exact)
        return DAEX_OK;

    daex_constraints_clear(out);
    out->matrix.cols = states;
    for (int i = 0; i < states; i++)
        DAEX_TRY(daex_constraints_bound(ctx, out, i, image.hull[i]));
    return DAEX_OK;
}
