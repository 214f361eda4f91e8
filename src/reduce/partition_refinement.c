/* Partition refinement on the rows of A: Theorem 11 of Tognazzi, Tribastone, Tschaikowski and
 * Vandin, in O(entries log variables) sums.
 *
 * The theorem reads equation i as the flow of variable i. Equations come here in any order and at
 * any scale, so each is first given an owner and a scale; any choice of either is sound.
 * The theorem also drops the constants of the algebraic equations, because it takes the algebraic
 * variables to start equal. Nobody states their start, so here the constants split as inputs do. */
#include "reduce/partition_refinement.h"

#include "base/memory.h"
#include "linalg/kernel.h"

#include <math.h>

/* A row's sum serves as its scale unless it is below this share of its terms. Any scale is sound,
 * and a share that is not round keeps round data away from the threshold. */
static const double SOUND_SUM = 0.0137;

void daex_refiner_clear(daex_refiner *refiner)
{
    free(refiner->is_state);
    free(refiner->owner);
    free(refiner->scale);
    daex_sparse_clear(&refiner->uses);
    *refiner = (daex_refiner){0};
}

/* Gives each state its equation. Returns false unless E has at most one entry a row and column. */
static bool match_states(daex_refiner *refiner)
{
    const daex_sparse *e = &refiner->dae->E;
    for (int row = 0; row < e->rows; row++) {
        refiner->owner[row] = -1;
        const int p = e->start[row], size = daex_sparse_row_size(e, row);
        if (size == 0)
            continue;
        if (size > 1 || refiner->is_state[e->column[p]])
            return false;
        refiner->is_state[e->column[p]] = 1;
        refiner->owner[row] = e->column[p];
        refiner->scale[row] = 1 / e->value[p];
    }
    return true;
}

/* The algebraic equations over the algebraic variables: a square part of A. */
typedef struct algebraic_part {
    int *equation, *variable;
    daex_sparse matrix;
} algebraic_part;

static void algebraic_part_clear(algebraic_part *part)
{
    free(part->equation);
    free(part->variable);
    daex_sparse_clear(&part->matrix);
}

static daex_status find_algebraic_part(daex_context *ctx, const daex_refiner *refiner,
                                       algebraic_part *part)
{
    const daex_sparse *a = &refiner->dae->A;
    const int size = a->rows - refiner->dae->E.entries;
    DAEX_OWNED int *map = NULL;
    DAEX_TRY(DAEX_NEW(ctx, map, a->rows));
    DAEX_TRY(DAEX_NEW(ctx, part->equation, size));
    DAEX_TRY(DAEX_NEW(ctx, part->variable, size));
    for (int i = 0, equations = 0, variables = 0; i < a->rows; i++) {
        if (refiner->owner[i] < 0)
            part->equation[equations++] = i;
        map[i] = refiner->is_state[i] ? -1 : variables;
        if (!refiner->is_state[i])
            part->variable[variables++] = i;
    }
    return daex_sparse_submatrix(ctx, a, part->equation, size, map, size, &part->matrix);
}

/* The entry of a row that is largest among the columns not taken, or -1; *open counts those. */
static int best_entry(const daex_sparse *m, int row, const bool *taken, int *open)
{
    int best = -1;
    *open = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++)
        if (!taken[m->column[p]]) {
            ++*open;
            best = best < 0 || fabs(m->value[p]) > fabs(m->value[best]) ? p : best;
        }
    return best;
}

/* The row's sum does not change when variables merge, so equivalent rows get the same scale. */
static double scale_of(const daex_sparse *m, int row)
{
    double sum = 0, size = 0, largest = 0;
    for (int p = m->start[row]; p < m->start[row + 1]; p++) {
        sum += m->value[p];
        size += fabs(m->value[p]);
        largest = fabs(m->value[p]) > fabs(largest) ? m->value[p] : largest;
    }
    return 1 / (fabs(sum) > SOUND_SUM * size ? sum : largest);
}

/* A greedy matching of the algebraic equations to their variables. For a few sweeps it matches the
 * rows with one free column; then each row takes its largest free entry; the rest pair off in
 * order. */
static daex_status match_algebraic(daex_context *ctx, const algebraic_part *part,
                                   daex_refiner *refiner)
{
    enum {
        FORCED_SWEEPS = 8
    };
    const daex_sparse *m = &part->matrix;
    DAEX_OWNED bool *taken = NULL;
    DAEX_TRY(DAEX_NEW(ctx, taken, m->rows));
    for (int sweep = 0; sweep <= FORCED_SWEEPS; sweep++)
        for (int row = 0; row < m->rows; row++) {
            int *owner = &refiner->owner[part->equation[row]], open = 0;
            const int best = *owner < 0 ? best_entry(m, row, taken, &open) : -1;
            if (best >= 0 && (open == 1 || sweep == FORCED_SWEEPS)) {
                taken[m->column[best]] = true;
                *owner = part->variable[m->column[best]];
            }
        }
    for (int row = 0, spare = 0; row < m->rows; row++) {
        const int equation = part->equation[row];
        refiner->scale[equation] = scale_of(m, row);
        if (refiner->owner[equation] >= 0)
            continue;
        while (taken[spare])
            spare++;
        refiner->owner[equation] = part->variable[spare++];
    }
    return DAEX_OK;
}

daex_status daex_refiner_init(daex_context *ctx, const daex_dae *dae, daex_refiner *refiner)
{
    const int n = dae->A.rows;
    refiner->dae = dae;
    DAEX_TRY(DAEX_NEW(ctx, refiner->is_state, n));
    DAEX_TRY(DAEX_NEW(ctx, refiner->owner, n));
    DAEX_TRY(DAEX_NEW(ctx, refiner->scale, n));
    refiner->semi_explicit = match_states(refiner);
    if (!refiner->semi_explicit)
        return DAEX_OK;
    DAEX_AUTO(algebraic_part) part = {0};
    DAEX_AUTO(daex_kernel) kernel = {0};
    DAEX_TRY(find_algebraic_part(ctx, refiner, &part));
    DAEX_TRY(daex_kernel_find(ctx, &part.matrix, 0, &kernel));
    if (!kernel.clear || kernel.rank < part.matrix.rows)
        return DAEX_OK;
    refiner->applies = true;
    DAEX_TRY(match_algebraic(ctx, &part, refiner));
    return daex_sparse_transpose(ctx, &dae->A, &refiner->uses);
}

/* Adds a column, given as a row over the equations, to the values of the equations' owners. */
static void add_column(const daex_refiner *refiner, const daex_sparse *columns, int index,
                       daex_partition *partition)
{
    for (int p = columns->start[index]; p < columns->start[index + 1]; p++) {
        const int equation = columns->column[p];
        const double value = columns->value[p] * refiner->scale[equation];
        daex_partition_add(partition, refiner->owner[equation], value,
                           DAEX_ENTRY_ERROR * fabs(value));
    }
}

daex_status daex_refiner_split_inputs(daex_context *ctx, const daex_refiner *refiner,
                                      daex_partition *partition)
{
    DAEX_AUTO(daex_sparse) columns = {0};
    DAEX_TRY(daex_sparse_transpose(ctx, &refiner->dae->B, &columns));
    daex_partition_split_by(partition, refiner->is_state);
    for (int input = 0; input < columns.rows; input++) {
        add_column(refiner, &columns, input, partition);
        daex_partition_split(partition);
    }
    return DAEX_OK;
}

void daex_refiner_split_starts(const daex_refiner *refiner, const daex_sparse *starts,
                               daex_partition *partition)
{
    for (int row = 0; row < starts->rows; row++) {
        for (int p = starts->start[row]; p < starts->start[row + 1]; p++)
            if (refiner->is_state[starts->column[p]])
                daex_partition_add(partition, starts->column[p], starts->value[p],
                                   DAEX_ENTRY_ERROR * fabs(starts->value[p]));
        daex_partition_split(partition);
    }
}

void daex_refiner_stabilize(const daex_refiner *refiner, daex_partition *partition)
{
    for (int index; (index = daex_partition_next_splitter(partition)) >= 0;) {
        const daex_block *block = &partition->block[index];
        for (int at = block->first; at < block->first + block->size; at++)
            add_column(refiner, &refiner->uses, partition->member[at], partition);
        daex_partition_split(partition);
    }
}
