/* Splits a presolved polyhedron into independent parts, and optimises over them. */
#include "polyhedra/region.h"

#include "base/memory.h"
#include "base/random.h"

#include <math.h>
#include <string.h>

enum {
    CENTRE_DIRECTIONS = 24
};

void daex_region_clear(daex_region *region)
{
    for (int k = 0; region->part && k < region->parts; k++)
        daex_lp_clear(&region->part[k]);
    daex_presolved_clear(&region->form);
    free(region->part);
    free(region->first);
    free(region->member);
    free(region->part_of);
    free(region->cost);
    *region = (daex_region){0};
}

daex_status daex_link_columns(daex_context *ctx, const daex_sparse *m, int linking,
                              daex_disjoint_sets *links)
{
    DAEX_TRY(daex_disjoint_sets_init(ctx, m->cols, links));
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i] + 1; p < m->start[i + 1] && m->column[p] < linking; p++)
            daex_disjoint_sets_join(links, m->column[p - 1], m->column[p]);
    return DAEX_OK;
}

/* Numbers the parts, and sets local[j] to the place of column j within its own. */
static daex_status find_parts(daex_context *ctx, daex_region *region, int *local)
{
    const daex_sparse *m = &region->form.coupled.matrix;
    DAEX_OWNED bool *coupled = NULL;
    DAEX_TRY(DAEX_NEW(ctx, coupled, m->cols));
    for (int p = 0; p < m->entries; p++)
        coupled[m->column[p]] = true;
    DAEX_AUTO(daex_disjoint_sets) links = {0};
    DAEX_TRY(daex_link_columns(ctx, m, m->cols, &links));
    for (int j = 0; j < m->cols; j++) {
        const int first = daex_disjoint_sets_find(&links, j);
        region->part_of[j] = !coupled[j]  ? -1
                             : first == j ? region->parts++
                                          : region->part_of[first];
    }
    DAEX_TRY(DAEX_NEW(ctx, region->part, region->parts));
    DAEX_TRY(DAEX_NEW(ctx, region->first, region->parts + 1));
    for (int j = 0; j < m->cols; j++)
        if (coupled[j])
            local[j] = region->part[region->part_of[j]].rows.matrix.cols++;
    for (int k = 0; k < region->parts; k++)
        region->first[k + 1] = region->first[k] + region->part[k].rows.matrix.cols;
    for (int j = 0; j < m->cols; j++)
        if (coupled[j])
            region->member[region->first[region->part_of[j]] + local[j]] = j;
    return DAEX_OK;
}

static daex_status fill_parts(daex_context *ctx, daex_region *region, const int *local)
{
    const daex_presolved *form = &region->form;
    const daex_sparse *m = &form->coupled.matrix;
    for (int i = 0; i < m->rows; i++) {
        daex_constraints *rows = &region->part[region->part_of[m->column[m->start[i]]]].rows;
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            DAEX_TRY(daex_sparse_push(ctx, &rows->matrix, local[m->column[p]], m->value[p]));
        DAEX_TRY(daex_constraints_end_row(ctx, rows, form->coupled.bound[i]));
    }
    for (int k = 0; k < region->parts; k++) {
        daex_lp *part = &region->part[k];
        DAEX_TRY(DAEX_NEW(ctx, part->box, part->rows.matrix.cols));
        for (int j = 0; j < part->rows.matrix.cols; j++)
            part->box[j] = form->box[region->member[region->first[k] + j]];
        DAEX_TRY(daex_lp_prepare(ctx, part));
    }
    return DAEX_OK;
}

/* Hands each part its rows' error bounds, and decides it when it has them all. */
static daex_status decide_parts(daex_context *ctx, daex_region *region)
{
    daex_presolved *form = &region->form;
    const daex_sparse *m = &form->coupled.matrix;
    DAEX_OWNED int *filled = NULL;
    DAEX_TRY(DAEX_NEW(ctx, filled, region->parts));
    for (int i = 0; i < m->rows && !form->empty; i++) {
        const int k = region->part_of[m->column[m->start[i]]];
        daex_lp_outcome outcome = DAEX_LP_OPTIMAL;
        region->part[k].error_bound[filled[k]++] = form->error_bound[i];
        if (filled[k] == region->part[k].rows.matrix.rows)
            DAEX_TRY(daex_lp_solve(ctx, &region->part[k], NULL, &outcome));
        form->empty = outcome == DAEX_LP_INFEASIBLE;
        form->culprit = form->source[i];
    }
    return DAEX_OK;
}

daex_status daex_region_build(daex_context *ctx, const daex_constraints *set, daex_region *region)
{
    region->size = set->matrix.cols;
    DAEX_TRY(daex_presolve(ctx, set, &region->form));
    if (region->form.empty)
        return DAEX_OK;
    DAEX_OWNED int *local = NULL;
    DAEX_TRY(DAEX_NEW(ctx, local, region->size));
    DAEX_TRY(DAEX_NEW(ctx, region->part_of, region->size));
    DAEX_TRY(DAEX_NEW(ctx, region->member, region->size));
    DAEX_TRY(DAEX_NEW(ctx, region->cost, region->size));
    DAEX_TRY(find_parts(ctx, region, local));
    DAEX_TRY(fill_parts(ctx, region, local));
    return decide_parts(ctx, region);
}

daex_status daex_region_maximise_part(daex_context *ctx, daex_region *region, int part,
                                      const double *cost, double *value)
{
    daex_lp *lp = &region->part[part];
    daex_lp_outcome outcome;
    DAEX_TRY(daex_lp_solve(ctx, lp, cost, &outcome));
    if (outcome == DAEX_LP_INFEASIBLE)
        return DAEX_FAIL(ctx, DAEX_UNDECIDED, "rounding leaves it open whether a set is empty");
    long double sum = 0;
    double size = 0;
    for (int j = 0; j < lp->scaled.cols; j++) {
        sum += (long double)cost[j] * lp->x[j];
        size += fabs(cost[j] * lp->x[j]);
    }
    *value = outcome == DAEX_LP_UNBOUNDED          ? INFINITY
             : fabsl(sum) <= DAEX_CANCELLED * size ? 0
                                                   : (double)sum;
    return DAEX_OK;
}

static double middle_of(daex_bound box)
{
    if (isinf(box.lower) || isinf(box.upper) || box.lower == box.upper)
        return fmin(fmax(0, box.lower), box.upper);
    return box.lower / 2 + box.upper / 2;
}

daex_status daex_region_maximise(daex_context *ctx, daex_region *region, const double *cost,
                                 double *value, double *point)
{
    *value = 0;
    for (int j = 0; j < region->size; j++) {
        const daex_bound *box = &region->form.box[j];
        if (region->part_of[j] >= 0)
            continue;
        const double x = cost[j] > 0 ? box->upper : cost[j] < 0 ? box->lower : middle_of(*box);
        *value += cost[j] * x;
        if (point)
            point[j] = x;
    }
    for (int k = 0; k < region->parts; k++) {
        const int *member = region->member + region->first[k];
        const int count = region->first[k + 1] - region->first[k];
        bool matters = false;
        for (int j = 0; j < count; j++) {
            region->cost[j] = cost[member[j]];
            matters |= region->cost[j] != 0;
        }
        double share = 0;
        if (matters)
            DAEX_TRY(daex_region_maximise_part(ctx, region, k, region->cost, &share));
        *value += share;
        for (int j = 0; point && j < count; j++)
            point[member[j]] = region->part[k].x[j];
    }
    return DAEX_OK;
}

/* Along each column and row of a small part, and at random in a large one. */
static void choose_direction(const daex_lp *part, int number, daex_random *random, double *cost)
{
    const daex_sparse *m = &part->rows.matrix;
    memset(cost, 0, (size_t)m->cols * sizeof *cost);
    if (m->rows + m->cols > CENTRE_DIRECTIONS)
        for (int j = 0; j < m->cols; j++)
            cost[j] = daex_random_probe(random) / part->unit[m->rows + j];
    else if (number < m->rows)
        for (int p = m->start[number]; p < m->start[number + 1]; p++)
            cost[m->column[p]] = m->value[p];
    else
        cost[number - m->rows] = 1;
}

static daex_status centre_part(daex_context *ctx, daex_region *region, int k, double *point)
{
    const daex_lp *part = &region->part[k];
    const int *member = region->member + region->first[k], cols = part->scaled.cols;
    const int lines = part->scaled.rows + cols;
    const int directions = lines <= CENTRE_DIRECTIONS ? lines : CENTRE_DIRECTIONS / 6;
    daex_random random = {1};
    for (int n = 0; n < 2 * directions; n++) {
        if (n % 2 == 0)
            choose_direction(part, n / 2, &random, region->cost);
        double value;
        DAEX_TRY(daex_region_maximise_part(ctx, region, k, region->cost, &value));
        for (int j = 0; j < cols; j++) {
            double *mean = &point[member[j]];
            *mean = n == 0 ? part->x[j] : *mean + (part->x[j] - *mean) / (n + 1);
            region->cost[j] = -region->cost[j];
        }
    }
    return DAEX_OK;
}

daex_status daex_region_centre(daex_context *ctx, daex_region *region, double *point)
{
    for (int j = 0; j < region->size; j++)
        point[j] = middle_of(region->form.box[j]);
    for (int k = 0; k < region->parts; k++)
        DAEX_TRY(centre_part(ctx, region, k, point));
    return DAEX_OK;
}
