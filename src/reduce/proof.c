/* A partition with k blocks is exact if M = [E S, A S, B, E X] has rank k.
 *
 * For then k of the equations imply the rest on the vectors S z, and they are regular, since
 * (A - sE) S has rank k. The differences within blocks obey a regular DAE with no input. E X in the
 * range of M makes them start at zero, so they stay there.
 *
 * Each dropped equation is written as a combination of the kept ones, and that is verified column
 * by column against the size of its own terms. No shift, solve or choice of units enters, so a
 * difference shows however fast, slow or weakly coupled it is. */
#include "reduce/proof.h"

#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/accumulator.h"
#include "linalg/kernel.h"
#include "reduce/cancellation.h"

/* A relation that misses by this share of its terms does not miss through rounding. */
static const double PLAIN_MISS = 1e-4;
/* The columns that miss by at least this share of the worst miss are those to split by. */
static const double LARGE_MISS = 0x1p-4;
/* The error allowed to their residual is at most this share of the worst miss, so as not to hide
 * it. */
static const double MISS_ERROR = 0x1p-6;

enum {
    CLOSEST_BITS = 16 /* the resolvent overstates its errors by up to this many bits */
};

/* The linear dependencies among the lumped rows, and by how much each column misses them. */
typedef struct relations {
    daex_kernel kernel;
    double *miss; /* for each column, the largest miss past the allowed, as a share of its terms */
    double worst;
} relations;

static void relations_clear(relations *found)
{
    daex_kernel_clear(&found->kernel);
    free(found->miss);
    *found = (relations){0};
}

void daex_lumping_proof_clear(daex_lumping_proof *proof)
{
    daex_sparse_clear(&proof->rows);
    free(proof->equation);
    free(proof->loss);
    *proof = (daex_lumping_proof){0};
}

static daex_status measure_misses(daex_context *ctx, const daex_lumped *lumped, relations *found)
{
    const daex_sparse *m = &lumped->rows, *basis = &found->kernel.basis;
    DAEX_AUTO(daex_accumulator) sum = {0};
    DAEX_TRY(daex_accumulator_init(ctx, &sum, m->cols));
    DAEX_TRY(DAEX_NEW(ctx, found->miss, m->cols));
    for (int i = 0; i < basis->rows; i++) {
        for (int p = basis->start[i]; p < basis->start[i + 1]; p++)
            for (int q = m->start[basis->column[p]]; q < m->start[basis->column[p] + 1]; q++) {
                daex_accumulator_add(&sum, m->column[q], basis->value[p] * m->value[q]);
                if (sum.size[m->column[q]] > 0) /* the terms that cancelled in the lumping count */
                    sum.size[m->column[q]] +=
                        fabs(basis->value[p]) * fmax(0, lumped->size[q] - fabs(m->value[q]));
            }
        const double rows = daex_sparse_row_size(basis, i);
        const double allowed = fmin(rows * rows * DAEX_ENTRY_ERROR, DAEX_WORST_RELATION);
        for (; sum.count > 0; sum.count--) {
            const int j = sum.touched[sum.count - 1];
            const double share = fabs(sum.sum[j]) / sum.size[j];
            if (!(share <= allowed))
                found->miss[j] = isnan(share) ? 1 : fmax(found->miss[j], share);
            found->worst = fmax(found->worst, found->miss[j]);
            sum.sum[j] = sum.size[j] = 0;
        }
    }
    return DAEX_OK;
}

/* Takes the relations among the rows of m, which is M or some combination of its columns. */
static daex_status find_relations(daex_context *ctx, const daex_lumped *lumped,
                                  const daex_sparse *m, relations *found, bool *holds)
{
    DAEX_TRY(daex_kernel_find(ctx, m, DAEX_ENTRY_ERROR, &found->kernel));
    DAEX_TRY(measure_misses(ctx, lumped, found));
    *holds = found->kernel.clear && found->kernel.rank == lumped->blocks && found->worst == 0;
    return DAEX_OK;
}

/* The relations among the rows of (A - shift E) S, which has rank k whether or not M has. */
static daex_status find_shifted_relations(daex_context *ctx, const daex_lumped *lumped,
                                          double shift, relations *found, bool *holds)
{
    DAEX_AUTO(daex_sparse) e = {0}, a = {0}, shifted = {0};
    DAEX_TRY(daex_sparse_slice_columns(ctx, &lumped->rows, 0, lumped->blocks, &e));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &lumped->rows, lumped->blocks, lumped->blocks, &a));
    DAEX_TRY(daex_sparse_sum(ctx, 1, &a, -shift, &e, &shifted));
    return find_relations(ctx, lumped, &shifted, found, holds);
}

/* Whether the partition is certainly wrong: the relations hold for A - shift E, but miss widely in
 * both E and A for one block. Otherwise the shift may only have rounded small entries away, and the
 * relations of M itself must be tried. */
static bool plainly_misses(const relations *shifted, int blocks)
{
    for (int j = 0; shifted->kernel.clear && j < blocks; j++)
        if (shifted->miss[j] > PLAIN_MISS && shifted->miss[blocks + j] > PLAIN_MISS)
            return true;
    return false;
}

/* A value for each lumped row, and the size of the terms that it came from. */
typedef struct residual {
    double value, size;
} residual;

/* What the relations leave of a random combination of the columns that miss most. Each value goes
 * to the row that its relation drops. */
static daex_status find_residuals(daex_context *ctx, const daex_lumped *lumped,
                                  const relations *found, daex_resolvent *resolvent, residual *left)
{
    const daex_sparse *m = &lumped->rows, *basis = &found->kernel.basis;
    DAEX_OWNED double *weight = NULL;
    DAEX_OWNED residual *mixed = NULL;
    DAEX_OWNED bool *kept = NULL;
    DAEX_TRY(DAEX_NEW(ctx, weight, m->cols));
    DAEX_TRY(DAEX_NEW(ctx, mixed, m->rows));
    DAEX_TRY(DAEX_NEW(ctx, kept, m->rows));
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            weight[m->column[p]] += lumped->size[p] * resolvent->units.row[lumped->equation[i]];
    for (int j = 0; j < m->cols; j++)
        weight[j] = found->miss[j] > LARGE_MISS * found->worst
                        ? daex_random_probe(&resolvent->random) / weight[j]
                        : 0;
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++) {
            mixed[i].value += m->value[p] * weight[m->column[p]];
            mixed[i].size += lumped->size[p] * fabs(weight[m->column[p]]);
        }
    for (int i = 0; i < found->kernel.rank; i++)
        kept[found->kernel.row[i]] = true;
    for (int i = 0, row = 0; i < basis->rows; i++, row++) {
        while (kept[row])
            row++;
        for (int p = basis->start[i]; p < basis->start[i + 1]; p++) {
            left[row].value += basis->value[p] * mixed[basis->column[p]].value;
            left[row].size += fabs(basis->value[p]) * mixed[basis->column[p]].size;
        }
    }
    return DAEX_OK;
}

static void split_all(daex_partition *partition)
{
    for (int i = 0; i < partition->size; i++)
        daex_partition_add(partition, i, i + 1, 0);
    daex_partition_split(partition);
}

/* K^-1 of the residual is the part of a response that is not constant on blocks, without the far
 * larger part that is. The comparison is tightened until something splits. */
static daex_status split_by_misses(daex_context *ctx, const daex_lumped *lumped,
                                   const relations *found, daex_resolvent *resolvent,
                                   daex_partition *partition)
{
    DAEX_OWNED residual *left = NULL;
    DAEX_TRY(DAEX_NEW(ctx, left, lumped->rows.rows));
    DAEX_TRY(find_residuals(ctx, lumped, found, resolvent, left));
    const double error = fmin(DAEX_RESOLVENT_ERROR, MISS_ERROR * found->worst);
    for (int i = 0; i < partition->size; i++)
        if (lumped->row_of[i] >= 0) {
            const residual *own = &left[lumped->row_of[i]];
            resolvent->side[i] = lumped->multiple[i] * own->value;
            resolvent->side_error[i] = fabs(lumped->multiple[i]) * own->size * error;
        }
    if (daex_resolvent_split(resolvent, partition))
        return DAEX_OK;
    for (int bits = 2; bits <= CLOSEST_BITS; bits += 2)
        if (daex_resolvent_split_closer(resolvent, ldexp(1, -bits), partition))
            return DAEX_OK;
    daex_report(ctx, DAEX_WARNING, resolvent->dae->place,
                "rounding leaves it open which variables are equal, so some may be left unmerged");
    if (!daex_resolvent_split_closer(resolvent, 0, partition))
        split_all(partition);
    return DAEX_OK;
}

/* `row` lists the lumped rows to keep, and is NULL for all. */
static daex_status keep_rows(daex_context *ctx, const daex_lumped *lumped, const int *row,
                             daex_lumping_proof *proof)
{
    DAEX_TRY(DAEX_NEW(ctx, proof->equation, lumped->blocks));
    for (int i = 0; i < lumped->blocks; i++)
        proof->equation[i] = row ? row[i] : i;
    daex_sort_indices(proof->equation, lumped->blocks);
    DAEX_TRY(DAEX_NEW(ctx, proof->loss, lumped->blocks));
    const daex_sparse *m = &lumped->rows;
    proof->rows.cols = m->cols;
    for (int i = 0; i < lumped->blocks; i++) {
        const int kept = proof->equation[i];
        for (int p = m->start[kept]; p < m->start[kept + 1]; p++) {
            double *loss = &proof->loss[m->column[p] % lumped->blocks];
            if (m->column[p] < 2 * lumped->blocks)
                *loss = fmax(*loss, lumped->size[p] / fabs(m->value[p]));
            proof->worst_loss = fmax(proof->worst_loss, *loss);
            DAEX_TRY(daex_sparse_push(ctx, &proof->rows, m->column[p],
                                      daex_cancellation_round(m->value[p], lumped->size[p])));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &proof->rows));
        proof->equation[i] = lumped->equation[kept];
    }
    return DAEX_OK;
}

daex_status daex_prove_or_split(daex_context *ctx, const daex_dae *dae, const daex_sparse *starts,
                                daex_resolvent *resolvent, daex_partition *partition,
                                daex_lumping_proof *proof, bool *holds)
{
    *holds = true;
    if (daex_partition_is_trivial(partition))
        return DAEX_OK;
    DAEX_AUTO(daex_lumped) lumped = {0};
    DAEX_TRY(daex_lump(ctx, dae, partition, starts, &lumped));
    if (lumped.rows.rows == partition->count)
        return keep_rows(ctx, &lumped, NULL, proof);
    if (!resolvent->dae)
        DAEX_TRY(daex_resolvent_init(ctx, dae, resolvent));
    DAEX_AUTO(relations) shifted = {0}, whole = {0};
    DAEX_TRY(find_shifted_relations(ctx, &lumped, resolvent->shift, &shifted, holds));
    if (*holds)
        return keep_rows(ctx, &lumped, shifted.kernel.row, proof);
    if (!plainly_misses(&shifted, lumped.blocks))
        DAEX_TRY(find_relations(ctx, &lumped, &lumped.rows, &whole, holds));
    return *holds ? keep_rows(ctx, &lumped, whole.kernel.row, proof)
                  : split_by_misses(ctx, &lumped, &shifted, resolvent, partition);
}
