/* The distinct rows of [E S, A S, B, E X], in one pass that stores no repeat. */
#include "reduce/lumping.h"

#include "linalg/accumulator.h"
#include "reduce/row_table.h"

enum {
    MOST_COMPARISONS = 16 /* a repeat that is missed only costs time later */
};

/* One row being summed, in extended precision because a block may have a million members. */
typedef struct row_sum {
    long double *sum;
    double *size;
    int *column, count;
} row_sum;

static void row_sum_clear(row_sum *row)
{
    free(row->sum);
    free(row->size);
    free(row->column);
}

void daex_lumped_clear(daex_lumped *lumped)
{
    daex_sparse_clear(&lumped->rows);
    free(lumped->equation);
    free(lumped->size);
    free(lumped->row_of);
    free(lumped->multiple);
    *lumped = (daex_lumped){0};
}

static void add_term(row_sum *row, int column, double term)
{
    if (row->size[column] == 0 && term != 0)
        row->column[row->count++] = column;
    row->sum[column] += term;
    row->size[column] += fabs(term);
}

static void sum_equation(const daex_dae *dae, const daex_partition *partition,
                         const daex_sparse *starts, int equation, row_sum *row)
{
    const daex_sparse *e = &dae->E, *a = &dae->A, *b = &dae->B;
    const int blocks = partition->count;
    for (int p = e->start[equation]; p < e->start[equation + 1]; p++) {
        const int variable = e->column[p];
        add_term(row, partition->block_of[variable], e->value[p]);
        for (int q = starts->start[variable]; q < starts->start[variable + 1]; q++)
            add_term(row, 2 * blocks + b->cols + starts->column[q], e->value[p] * starts->value[q]);
    }
    for (int p = a->start[equation]; p < a->start[equation + 1]; p++)
        add_term(row, blocks + partition->block_of[a->column[p]], a->value[p]);
    for (int p = b->start[equation]; p < b->start[equation + 1]; p++)
        add_term(row, 2 * blocks + b->column[p], b->value[p]);
}

/* Pushes the sums that did not cancel, without ending the row. */
static daex_status push_sums(daex_context *ctx, row_sum *row, daex_lumped *lumped)
{
    daex_sparse *m = &lumped->rows;
    const size_t room = (size_t)m->entries + (size_t)row->count;
    DAEX_TRY(daex_sparse_reserve(ctx, m, room));
    DAEX_TRY(DAEX_RESERVE(ctx, lumped->size, lumped->size_capacity, room));
    daex_sort_indices(row->column, row->count);
    for (int i = 0; i < row->count; i++) {
        const int column = row->column[i];
        m->column[m->entries] = column;
        m->value[m->entries] = (double)row->sum[column];
        lumped->size[m->entries] = row->size[column];
        m->entries += !(fabs(m->value[m->entries]) <= DAEX_ENTRY_ERROR * row->size[column]);
        row->sum[column] = row->size[column] = 0;
    }
    row->count = 0;
    return DAEX_OK;
}

/* The cancellation in an entry: sum |term| / |sum|. */
static double loss(const daex_lumped *lumped, int entry)
{
    return lumped->size[entry] / fabs(lumped->rows.value[entry]);
}

/* The factor that turns a stored row into the open one, which starts at `open`; or 0. */
static double multiple_of(const daex_lumped *lumped, int row, int open)
{
    const daex_sparse *m = &lumped->rows;
    const int first = m->start[row], count = m->entries - open;
    if (daex_sparse_row_size(m, row) != count ||
        memcmp(m->column + first, m->column + open, (size_t)count * sizeof(int)) != 0)
        return 0;
    double multiple = 0, least = INFINITY;
    for (int i = 0; i < count && least > 2; i++) {
        const double both = loss(lumped, first + i) + loss(lumped, open + i);
        if (both < least) {
            least = both;
            multiple = m->value[open + i] / m->value[first + i];
        }
    }
    for (int i = 0; i < count; i++) {
        const double value = m->value[open + i];
        const double size =
            lumped->size[open + i] + fabs(multiple) * lumped->size[first + i] + least * fabs(value);
        if (!(fabs(value - multiple * m->value[first + i]) <= DAEX_ENTRY_ERROR * size) ||
            !isfinite(size))
            return 0;
    }
    return multiple;
}

/* Ends the open row, or takes it back if it repeats a stored one. */
static daex_status file_row(daex_context *ctx, daex_row_table *table, int equation, int open,
                            daex_lumped *lumped)
{
    daex_sparse *m = &lumped->rows;
    lumped->row_of[equation] = -1;
    if (m->entries == open)
        return DAEX_OK;
    uint64_t hash = 0;
    for (int p = open; p < m->entries; p++)
        hash = daex_hash_entry(hash, m->column[p], m->value[p] / m->value[open]);
    int row = daex_row_table_first(table, hash);
    for (int tries = 0; row >= 0 && tries < MOST_COMPARISONS; tries++) {
        lumped->multiple[equation] = multiple_of(lumped, row, open);
        if (lumped->multiple[equation] != 0) {
            lumped->row_of[equation] = row;
            m->entries = open;
            return DAEX_OK;
        }
        row = daex_row_table_next(table, row);
    }
    daex_row_table_enter(table, hash, m->rows);
    lumped->row_of[equation] = m->rows;
    lumped->multiple[equation] = 1;
    lumped->equation[m->rows] = equation;
    return daex_sparse_end_row(ctx, m);
}

daex_status daex_lump(daex_context *ctx, const daex_dae *dae, const daex_partition *partition,
                      const daex_sparse *starts, daex_lumped *lumped)
{
    const int n = partition->size, width = 2 * partition->count + dae->B.cols + starts->cols;
    lumped->blocks = partition->count;
    lumped->rows.cols = width;
    DAEX_AUTO(row_sum) row = {0};
    DAEX_AUTO(daex_row_table) table = {0};
    DAEX_TRY(DAEX_NEW(ctx, row.sum, width));
    DAEX_TRY(DAEX_NEW(ctx, row.size, width));
    DAEX_TRY(DAEX_NEW(ctx, row.column, width));
    DAEX_TRY(DAEX_NEW(ctx, lumped->equation, n));
    DAEX_TRY(DAEX_NEW(ctx, lumped->row_of, n));
    DAEX_TRY(DAEX_NEW(ctx, lumped->multiple, n));
    DAEX_TRY(daex_row_table_init(ctx, &table, n));
    for (int equation = 0; equation < n; equation++) {
        const int open = lumped->rows.entries;
        sum_equation(dae, partition, starts, equation, &row);
        DAEX_TRY(push_sums(ctx, &row, lumped));
        DAEX_TRY(file_row(ctx, &table, equation, open, lumped));
    }
    return DAEX_OK;
}
