/* The coarsest partition on whose blocks K^-1 B is constant, and K^-1 E keeps vectors constant.
 *
 * Neither matrix is formed: K^-1 is applied to random vectors. Each solution comes with an error
 * for each entry, K^-1 applied to the rounding of its equations with random signs, so the
 * comparisons follow each variable's own size in any units. The errors are generous: a merge too
 * many is caught by reduce/proof.h, while nothing would undo a split too many. */
#include "reduce/resolvent.h"

#include "base/memory.h"
#include "decouple/decoupled.h"

#include <math.h>
#include <string.h>

/* A shift is used at once if a solve's error is below the first; past the second, K is as good as
 * singular. Both are relative, and include DAEX_RESOLVENT_ERROR. */
static const double GOOD_ERROR = 0x1p-14, SUSPECT_ERROR = 0x1p-2;
/* As shares of the pencil's natural rate. A slow shift lets one solve reach far along a line. */
static const double SHIFTS[] = {0.0173, 1.31, 57.7};

enum {
    MOST_PASSES = 4,  /* over one solution; each compares within the blocks that the last left */
    COLUMN_GROUPS = 8 /* the most solves that are spent on the columns of one matrix */
};

void daex_resolvent_clear(daex_resolvent *resolvent)
{
    daex_balance_clear(&resolvent->units);
    daex_sparse_clear(&resolvent->matrix);
    daex_lu_clear(&resolvent->lu);
    free(resolvent->side);
    free(resolvent->side_error);
    free(resolvent->solution);
    for (int s = 0; s < DAEX_ERROR_SAMPLES; s++)
        free(resolvent->error[s]);
    free(resolvent->work);
    *resolvent = (daex_resolvent){0};
}

/* From a balanced side and its error to the balanced solution and samples of its error. */
static void solve(daex_resolvent *resolvent)
{
    const daex_sparse *k = &resolvent->matrix;
    const size_t bytes = (size_t)k->rows * sizeof(double);
    double *x = resolvent->solution;
    memcpy(x, resolvent->side, bytes);
    daex_lu_solve(&resolvent->lu, DAEX_PLAIN, x, resolvent->work);
    for (int i = 0; i < k->rows; i++) {
        double residual = resolvent->side[i], size = 0;
        for (int p = k->start[i]; p < k->start[i + 1]; p++) {
            residual -= k->value[p] * x[k->column[p]];
            size += fabs(k->value[p] * x[k->column[p]]);
        }
        resolvent->side_error[i] +=
            DAEX_RESOLVENT_ERROR * size + DAEX_RESIDUAL_WEIGHT * fabs(residual) + DAEX_TINY_SUM;
    }
    for (int s = 0; s < DAEX_ERROR_SAMPLES; s++) {
        double *sample = resolvent->error[s];
        for (int i = 0; i < k->rows; i++)
            sample[i] = resolvent->side_error[i] * daex_random_probe(&resolvent->random);
        daex_lu_solve(&resolvent->lu, DAEX_PLAIN, sample, resolvent->work);
    }
    memset(resolvent->side, 0, bytes);
    memset(resolvent->side_error, 0, bytes);
}

static double error_of(const daex_resolvent *resolvent, int variable)
{
    double error = 0;
    for (int s = 0; s < DAEX_ERROR_SAMPLES; s++)
        error += fabs(resolvent->error[s][variable]);
    return error;
}

/* Factors K, and measures the relative error of a solve with it. */
static daex_status try_shift(daex_context *ctx, daex_resolvent *resolvent, double share,
                             double *error)
{
    const daex_dae *dae = resolvent->dae;
    daex_lu_clear(&resolvent->lu);
    daex_sparse_clear(&resolvent->matrix);
    resolvent->shift = share * resolvent->units.rate;
    DAEX_TRY(daex_sparse_sum(ctx, 1, &dae->A, -resolvent->shift, &dae->E, &resolvent->matrix));
    daex_sparse_scale(&resolvent->matrix, resolvent->units.row, resolvent->units.column);
    DAEX_TRY(daex_lu_factor(ctx, &resolvent->matrix, &resolvent->lu));
    *error = INFINITY;
    if (!resolvent->lu.regular)
        return DAEX_OK;
    for (int i = 0; i < dae->A.rows; i++)
        resolvent->side[i] = daex_random_probe(&resolvent->random);
    solve(resolvent);
    double size = DAEX_TINY_SUM, total = 0;
    for (int i = 0; i < dae->A.rows; i++) {
        size += fabs(resolvent->solution[i]);
        total += error_of(resolvent, i);
    }
    *error = isfinite(total / size) ? total / size : INFINITY;
    return DAEX_OK;
}

/* The decoupling decides whether the pencil is singular, and names the cause. */
static daex_status require_regular(daex_context *ctx, const daex_resolvent *resolvent)
{
    DAEX_AUTO(daex_decoupled) system = {0};
    return daex_decoupled_build(ctx, resolvent->dae, resolvent->rank_tolerance, &system);
}

daex_status daex_resolvent_init(daex_context *ctx, const daex_dae *dae, daex_resolvent *resolvent)
{
    const int n = dae->A.rows;
    resolvent->dae = dae;
    DAEX_TRY(DAEX_NEW(ctx, resolvent->side, n));
    DAEX_TRY(DAEX_NEW(ctx, resolvent->side_error, n));
    DAEX_TRY(DAEX_NEW(ctx, resolvent->solution, n));
    for (int s = 0; s < DAEX_ERROR_SAMPLES; s++)
        DAEX_TRY(DAEX_NEW(ctx, resolvent->error[s], n));
    DAEX_TRY(DAEX_NEW(ctx, resolvent->work, n));
    DAEX_TRY(daex_balance_find(ctx, &dae->E, &dae->A, &resolvent->units));
    double least = INFINITY, best = SHIFTS[0];
    for (int i = 0; i < DAEX_LENGTH(SHIFTS); i++) {
        double error;
        DAEX_TRY(try_shift(ctx, resolvent, SHIFTS[i], &error));
        if (error < GOOD_ERROR)
            return DAEX_OK;
        best = error < least ? SHIFTS[i] : best;
        least = fmin(least, error);
    }
    if (least > SUSPECT_ERROR)
        DAEX_TRY(require_regular(ctx, resolvent));
    DAEX_TRY(try_shift(ctx, resolvent, best, &least));
    if (isinf(least))
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, dae->place,
                            "cannot reduce: A - sE is singular to rounding at each s that was "
                            "tried" DAEX_HINT "work on the model without reducing it");
    return DAEX_OK;
}

/* Values each member of a block by its distance from the one that is known best. An error that the
 * members share, as they do near a slow mode, cancels in that distance. */
static void compare_members(const daex_resolvent *resolvent, const daex_block *block, double share,
                            daex_partition *partition)
{
    const int *member = partition->member + block->first;
    const double *x = resolvent->solution, *unit = resolvent->units.column;
    int best = member[0];
    for (int i = 1; i < block->size; i++)
        if (error_of(resolvent, member[i]) * unit[member[i]] <
            error_of(resolvent, best) * unit[best])
            best = member[i];
    for (int i = 0; i < block->size; i++) {
        const int j = member[i];
        double error = DAEX_RESOLVENT_ERROR * fabs(x[j]) * unit[j];
        for (int s = 0; s < DAEX_ERROR_SAMPLES; s++)
            error +=
                fabs(resolvent->error[s][j] * unit[j] - resolvent->error[s][best] * unit[best]);
        daex_partition_add(partition, j, x[j] * unit[j] - x[best] * unit[best], share * error);
    }
}

bool daex_resolvent_split_closer(const daex_resolvent *resolvent, double share,
                                 daex_partition *partition)
{
    int passes = 0;
    for (; passes < MOST_PASSES; passes++) {
        for (int index = 0; index < partition->count; index++)
            if (partition->block[index].size > 1)
                compare_members(resolvent, &partition->block[index], share, partition);
        if (!daex_partition_split(partition))
            break;
    }
    return passes > 0;
}

bool daex_resolvent_split(daex_resolvent *resolvent, daex_partition *partition)
{
    const daex_balance *units = &resolvent->units;
    double largest = 0;
    for (int i = 0; i < partition->size; i++)
        largest = fmax(largest, fabs(resolvent->side[i]) * units->row[i]);
    const double factor = largest > 0 ? 1 / largest : 0;
    for (int i = 0; i < partition->size; i++) {
        resolvent->side[i] *= units->row[i] * factor;
        resolvent->side_error[i] *= units->row[i] * factor;
    }
    if (largest == 0)
        return false;
    solve(resolvent);
    return daex_resolvent_split_closer(resolvent, 1, partition);
}

/* side = m weight */
static void set_side(daex_resolvent *resolvent, const daex_sparse *m, const double *weight)
{
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++) {
            const double term = m->value[p] * weight[m->column[p]];
            resolvent->side[i] += term;
            resolvent->side_error[i] += DAEX_RESOLVENT_ERROR * fabs(term);
        }
}

/* Past COLUMN_GROUPS columns, several share a solve, each normalized and given a random weight. */
daex_status daex_resolvent_split_columns(daex_context *ctx, daex_resolvent *resolvent,
                                         const daex_sparse *columns, daex_partition *partition)
{
    DAEX_OWNED double *size = NULL;
    DAEX_OWNED double *weight = NULL;
    DAEX_TRY(DAEX_NEW(ctx, size, columns->cols));
    DAEX_TRY(DAEX_NEW(ctx, weight, columns->cols));
    for (int i = 0; i < columns->rows; i++)
        for (int p = columns->start[i]; p < columns->start[i + 1]; p++)
            size[columns->column[p]] += fabs(columns->value[p]) * resolvent->units.row[i];
    for (int group = 0; group < COLUMN_GROUPS && group < columns->cols; group++) {
        if (daex_partition_is_trivial(partition))
            break;
        for (int j = 0; j < columns->cols; j++)
            weight[j] = j % COLUMN_GROUPS == group && size[j] > 0
                            ? daex_random_probe(&resolvent->random) / size[j]
                            : 0;
        set_side(resolvent, columns, weight);
        daex_resolvent_split(resolvent, partition);
    }
    return DAEX_OK;
}

/* Splits by K^-1 E z, for a random z that is constant on each pending block and zero elsewhere.
 * A response that has decayed by hundreds of orders of magnitude still differs from that zero. */
static bool split_by_pending(daex_resolvent *resolvent, daex_partition *partition)
{
    double *z = resolvent->work;
    memset(z, 0, (size_t)partition->size * sizeof *z);
    for (int index; (index = daex_partition_next_splitter(partition)) >= 0;) {
        const daex_block *block = &partition->block[index];
        const int *member = partition->member + block->first;
        const double value =
            daex_random_probe(&resolvent->random) * resolvent->units.column[member[0]];
        for (int i = 0; i < block->size; i++)
            z[member[i]] = value;
    }
    set_side(resolvent, &resolvent->dae->E, z);
    return daex_resolvent_split(resolvent, partition);
}

void daex_resolvent_stabilize(daex_context *ctx, daex_resolvent *resolvent,
                              daex_partition *partition)
{
    while (partition->pending_count > 0 && !daex_partition_is_trivial(partition)) {
        daex_progress(ctx, "reduce", (double)partition->count / partition->size);
        if (split_by_pending(resolvent, partition))
            continue;
        /* Random values can agree by chance, so every block serves as a splitter once more. */
        for (int index = 0; index < partition->count; index++)
            daex_partition_mark_pending(partition, index);
        split_by_pending(resolvent, partition);
    }
}
