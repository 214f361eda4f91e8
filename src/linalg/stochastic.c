#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/stochastic_accumulator.h"
#include <limits.h>

void daex_stochastic_perturb(daex_noise *noise, double size, daex_stochastic *x)
{
    uint64_t bits = daex_random_bits(&noise->random);
    for (int s = 0; s < DAEX_SAMPLES; s++, bits >>= 16) {
        const double sample = (double)(int)(bits & 0xFFFF) * 0x1p-15 - 1;
        x->error[s] += size * (sample + copysign(0.5, sample));
    }
}

daex_stochastic daex_stochastic_quotient(daex_noise *noise, const daex_stochastic *a,
                                         const daex_stochastic *b)
{
    daex_stochastic q = {.value = a->value / b->value};
    for (int s = 0; s < DAEX_SAMPLES; s++)
        q.error[s] = (a->error[s] - q.value * b->error[s]) / b->value;
    daex_stochastic_perturb(noise, DAEX_UNIT_ROUNDOFF * q.value, &q);
    return q;
}

void daex_stochastic_matrix_clear(daex_stochastic_matrix *m)
{
    daex_sparse_clear(&m->values);
    free(m->entry);
    *m = (daex_stochastic_matrix){0};
}

daex_status daex_stochastic_reserve(daex_context *ctx, daex_stochastic_matrix *m, size_t entries)
{
    DAEX_TRY(daex_sparse_reserve(ctx, &m->values, entries));
    return DAEX_RESERVE(ctx, m->entry, m->capacity, entries);
}

/* Into room that is there. */
static inline void put(daex_stochastic_matrix *m, int column, daex_stochastic x)
{
    m->entry[m->values.entries] = x;
    m->values.column[m->values.entries] = column;
    m->values.value[m->values.entries] = x.value;
    m->values.entries += x.value != 0;
}

daex_status daex_stochastic_push(daex_context *ctx, daex_stochastic_matrix *m, int column,
                                 const daex_stochastic *x)
{
    DAEX_TRY(daex_stochastic_reserve(ctx, m, (size_t)m->values.entries + 1));
    put(m, column, *x);
    return DAEX_OK;
}

daex_status daex_stochastic_push_part(daex_context *ctx, daex_stochastic_matrix *m,
                                      const daex_stochastic_matrix *from, int row, int first,
                                      int last, int shift, double factor)
{
    const daex_sparse *values = &from->values;
    DAEX_TRY(daex_stochastic_reserve(
        ctx, m, (size_t)m->values.entries + daex_sparse_row_size(values, row)));
    for (int p = values->start[row]; p < values->start[row + 1]; p++)
        if (values->column[p] >= first && values->column[p] < last)
            put(m, values->column[p] + shift, daex_stochastic_scaled(from->entry[p], factor));
    return DAEX_OK;
}

daex_status daex_stochastic_add_row(daex_context *ctx, daex_stochastic_matrix *m,
                                    const daex_stochastic_matrix *from, int row, int shift,
                                    double factor)
{
    DAEX_TRY(daex_stochastic_push_part(ctx, m, from, row, 0, INT_MAX, shift, factor));
    return daex_sparse_end_row(ctx, &m->values);
}

daex_status daex_stochastic_append(daex_context *ctx, daex_stochastic_matrix *m,
                                   const daex_stochastic_matrix *from, int shift, double factor)
{
    for (int i = 0; i < from->values.rows; i++)
        DAEX_TRY(daex_stochastic_add_row(ctx, m, from, i, shift, factor));
    return DAEX_OK;
}

daex_status daex_stochastic_beside(daex_context *ctx, const daex_stochastic_matrix *left,
                                   const daex_stochastic_matrix *right, daex_stochastic_matrix *out)
{
    out->values.cols = left->values.cols + right->values.cols;
    for (int i = 0; i < left->values.rows; i++) {
        DAEX_TRY(daex_stochastic_push_part(ctx, out, left, i, 0, INT_MAX, 0, 1));
        DAEX_TRY(daex_stochastic_add_row(ctx, out, right, i, left->values.cols, 1));
    }
    return DAEX_OK;
}

daex_status daex_stochastic_from_data(daex_context *ctx, daex_noise *noise, const daex_sparse *data,
                                      daex_stochastic_matrix *out)
{
    DAEX_TRY(daex_sparse_copy(ctx, data, &out->values));
    if (!noise)
        return DAEX_OK;
    DAEX_TRY(DAEX_RESERVE(ctx, out->entry, out->capacity, out->values.entries));
    for (int p = 0; p < out->values.entries; p++) {
        out->entry[p] = (daex_stochastic){.value = out->values.value[p]};
        daex_stochastic_perturb(noise, noise->data * out->values.value[p], &out->entry[p]);
    }
    return DAEX_OK;
}

daex_status daex_stochastic_transpose(daex_context *ctx, const daex_stochastic_matrix *m,
                                      daex_stochastic_matrix *out)
{
    DAEX_OWNED int *filled = NULL;
    DAEX_TRY(DAEX_NEW(ctx, filled, m->values.cols));
    DAEX_TRY(daex_sparse_transpose(ctx, &m->values, &out->values));
    DAEX_TRY(DAEX_RESERVE(ctx, out->entry, out->capacity, m->values.entries));
    for (int p = 0; p < m->values.entries; p++) {
        const int j = m->values.column[p];
        out->entry[out->values.start[j] + filled[j]++] = m->entry[p];
    }
    return DAEX_OK;
}

daex_status daex_stochastic_sort(daex_context *ctx, const daex_stochastic_matrix *m,
                                 daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) transposed = {0};
    DAEX_TRY(daex_stochastic_transpose(ctx, m, &transposed));
    return daex_stochastic_transpose(ctx, &transposed, out);
}

static daex_status push_entry(daex_context *ctx, daex_stochastic_matrix *out, int column,
                              const daex_stochastic_matrix *m, int p)
{
    return m->entry ? daex_stochastic_push(ctx, out, column, &m->entry[p])
                    : daex_sparse_push(ctx, &out->values, column, m->values.value[p]);
}

daex_status daex_stochastic_window(daex_context *ctx, const daex_stochastic_matrix *m, int first,
                                   int count, daex_stochastic_matrix *out)
{
    const daex_sparse *values = &m->values;
    out->values.cols = count;
    for (int i = 0; i < values->rows; i++) {
        for (int p = values->start[i]; p < values->start[i + 1]; p++)
            if (values->column[p] >= first && values->column[p] < first + count)
                DAEX_TRY(push_entry(ctx, out, values->column[p] - first, m, p));
        DAEX_TRY(daex_sparse_end_row(ctx, &out->values));
    }
    return DAEX_OK;
}

daex_status daex_stochastic_map_columns(daex_context *ctx, const daex_stochastic_matrix *m,
                                        const int *map, int cols, daex_stochastic_matrix *out)
{
    const daex_sparse *values = &m->values;
    out->values.cols = cols;
    for (int i = 0; i < values->rows; i++) {
        for (int p = values->start[i]; p < values->start[i + 1]; p++)
            if (map[values->column[p]] >= 0)
                DAEX_TRY(push_entry(ctx, out, map[values->column[p]], m, p));
        DAEX_TRY(daex_sparse_end_row(ctx, &out->values));
    }
    return DAEX_OK;
}

daex_status daex_stochastic_product(daex_context *ctx, daex_noise *noise,
                                    const daex_stochastic_matrix *a,
                                    const daex_stochastic_matrix *b, daex_stochastic_matrix *out)
{
    if (!noise)
        return daex_sparse_product(ctx, &a->values, &b->values, &out->values);
    DAEX_AUTO(daex_stochastic_accumulator) accumulator = {0};
    DAEX_TRY(daex_stochastic_accumulator_init(ctx, &accumulator, b->values.cols));
    out->values.cols = b->values.cols;
    for (int i = 0; i < a->values.rows; i++) {
        for (int p = a->values.start[i]; p < a->values.start[i + 1]; p++)
            daex_stochastic_accumulator_add_row(&accumulator, b, a->values.column[p], a->entry[p]);
        DAEX_TRY(daex_stochastic_accumulator_flush(ctx, &accumulator, noise, out));
    }
    return DAEX_OK;
}

/* For each row of x, a row for each sample of the error of x m = right: what the noise of m and of
 * the right side, fresh rounding, and the residual that the solver really left add up to. */
static daex_status sample_residuals(daex_context *ctx, daex_noise *noise, const daex_sparse *x,
                                    const daex_stochastic_matrix *m,
                                    const daex_stochastic_matrix *right, daex_sparse *out)
{
    DAEX_AUTO(daex_stochastic_accumulator) accumulator = {0};
    DAEX_TRY(daex_stochastic_accumulator_init(ctx, &accumulator, m->values.cols));
    out->cols = m->values.cols;
    for (int i = 0; i < x->rows; i++) {
        daex_stochastic_accumulator_add_row(&accumulator, right, i, (daex_stochastic){.value = 1});
        for (int p = x->start[i]; p < x->start[i + 1]; p++)
            daex_stochastic_accumulator_add_row(&accumulator, m, x->column[p],
                                                (daex_stochastic){.value = -x->value[p]});
        for (int k = 0; k < accumulator.count; k++) {
            const int j = accumulator.touched[k];
            daex_stochastic_perturb(
                noise, DAEX_UNIT_ROUNDOFF * accumulator.size[j] + fabs(accumulator.sum[j].value),
                &accumulator.sum[j]);
        }
        for (int s = 0; s < DAEX_SAMPLES; s++) { /* unsorted, which the solver does not mind */
            for (int k = 0; k < accumulator.count; k++)
                DAEX_TRY(daex_sparse_push(ctx, out, accumulator.touched[k],
                                          accumulator.sum[accumulator.touched[k]].error[s]));
            DAEX_TRY(daex_sparse_end_row(ctx, out));
        }
        for (; accumulator.count > 0; accumulator.count--) {
            accumulator.sum[accumulator.touched[accumulator.count - 1]] = (daex_stochastic){0};
            accumulator.size[accumulator.touched[accumulator.count - 1]] = 0;
        }
    }
    return DAEX_OK;
}

daex_status daex_stochastic_solve(daex_context *ctx, daex_noise *noise, const daex_lu *lu,
                                  daex_side side, const daex_stochastic_matrix *m,
                                  const daex_stochastic_matrix *right, daex_stochastic_matrix *out)
{
    if (!noise)
        return daex_lu_solve_rows(ctx, lu, side, &right->values, &out->values);
    DAEX_AUTO(daex_sparse) x = {0}, residuals = {0}, errors = {0};
    DAEX_TRY(daex_lu_solve_rows(ctx, lu, side, &right->values, &x));
    DAEX_TRY(sample_residuals(ctx, noise, &x, m, right, &residuals));
    DAEX_TRY(daex_lu_solve_rows(ctx, lu, side, &residuals, &errors));
    out->values.cols = x.cols;
    const double *unit = daex_lu_units(lu, side);
    for (int i = 0; i < x.rows; i++) {
        double peak = 0;
        for (int p = x.start[i]; p < x.start[i + 1]; p++)
            peak = fmax(peak, fabs(x.value[p]) / unit[x.column[p]]);
        for (int p = x.start[i]; p < x.start[i + 1]; p++) {
            daex_stochastic entry = {.value = x.value[p]};
            for (int s = 0; s < DAEX_SAMPLES; s++)
                entry.error[s] = daex_sparse_at(&errors, DAEX_SAMPLES * i + s, x.column[p]);
            if (!(daex_stochastic_margin(&entry) <= noise->zero &&
                  fabs(entry.value) <= DAEX_NEGLIGIBLE_ENTRY * peak * unit[x.column[p]]))
                DAEX_TRY(daex_stochastic_push(ctx, out, x.column[p], &entry));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &out->values));
    }
    return DAEX_OK;
}
