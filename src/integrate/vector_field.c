#include "integrate/vector_field.h"

#include "base/memory.h"
#include "linalg/accumulator.h"

#include <string.h>

void daex_vector_field_clear(daex_vector_field *field)
{
    daex_sparse *const matrices[] = {&field->M, &field->N, &field->P,
                                     &field->G, &field->H, &field->jacobian};
    for (int i = 0; i < DAEX_LENGTH(matrices); i++)
        daex_sparse_clear(matrices[i]);
    daex_tape_clear(&field->tape);
    free(field->e);
    free(field->arguments);
    free(field->row);
    *field = (daex_vector_field){0};
}

static void mark_row(daex_accumulator *row, const daex_sparse *m, int index)
{
    for (int p = m->start[index]; p < m->start[index + 1]; p++)
        daex_accumulator_add(row, m->column[p], 1);
}

static daex_status find_pattern(daex_context *ctx, daex_vector_field *field)
{
    const daex_sparse *P = &field->P, *slopes = &field->tape.slopes;
    DAEX_AUTO(daex_accumulator) row = {0};
    DAEX_TRY(daex_accumulator_init(ctx, &row, field->N.cols));
    field->jacobian.cols = field->N.cols;
    for (int i = 0; i < field->N.rows; i++) {
        mark_row(&row, &field->M, i);
        mark_row(&row, &field->N, i);
        for (int p = P->start[i]; p < P->start[i + 1]; p++) {
            const int term = P->column[p] - field->H.cols;
            if (term >= 0)
                for (int s = slopes->start[term]; s < slopes->start[term + 1]; s++)
                    mark_row(&row, &field->G, slopes->column[s]);
        }
        DAEX_TRY(daex_accumulator_flush(ctx, &row, &field->jacobian));
    }
    return DAEX_OK;
}

daex_status daex_vector_field_prepare(daex_context *ctx, const daex_dae *dae,
                                      daex_vector_field *field)
{
    DAEX_TRY(daex_tape_init(ctx, &dae->terms, &field->tape));
    DAEX_TRY(DAEX_NEW(ctx, field->e, field->P.cols));
    DAEX_TRY(DAEX_NEW(ctx, field->arguments, field->G.rows));
    DAEX_TRY(DAEX_NEW(ctx, field->row, field->N.cols));
    field->e[daex_dae_inputs(dae)] = 1;
    field->undefined = -1;
    return find_pattern(ctx, field);
}

daex_status daex_vector_field_of_dae(daex_context *ctx, const daex_dae *dae,
                                     daex_vector_field *field)
{
    DAEX_TRY(daex_sparse_copy(ctx, &dae->E, &field->M));
    DAEX_TRY(daex_sparse_copy(ctx, &dae->A, &field->N));
    DAEX_TRY(daex_dae_excitation(ctx, dae, &field->P));
    DAEX_TRY(daex_dae_arguments(ctx, dae, &field->G, &field->H));
    return daex_vector_field_prepare(ctx, dae, field);
}

bool daex_vector_field_terms(daex_vector_field *field, const double *y)
{
    memset(field->arguments, 0, (size_t)field->G.rows * sizeof *field->arguments);
    daex_sparse_apply(&field->G, 1, y, field->arguments);
    daex_sparse_apply(&field->H, 1, field->e, field->arguments);
    field->undefined = daex_tape_evaluate(&field->tape, field->arguments, field->e + field->H.cols);
    return field->undefined < 0;
}

bool daex_vector_field_evaluate(daex_vector_field *field, const double *y, double *f)
{
    if (!daex_vector_field_terms(field, y))
        return false;
    memset(f, 0, (size_t)field->N.rows * sizeof *f);
    daex_sparse_apply(&field->N, 1, y, f);
    daex_sparse_apply(&field->P, 1, field->e, f);
    return true;
}

static void scatter(const daex_sparse *m, int index, double factor, double *row)
{
    for (int p = m->start[index]; p < m->start[index + 1]; p++)
        row[m->column[p]] += factor * m->value[p];
}

void daex_vector_field_differentiate(daex_vector_field *field, double shift)
{
    const daex_sparse *P = &field->P, *slopes = &field->tape.slopes;
    daex_sparse *jacobian = &field->jacobian;
    daex_tape_differentiate(&field->tape);
    for (int i = 0; i < jacobian->rows; i++) {
        scatter(&field->M, i, shift, field->row);
        scatter(&field->N, i, -1, field->row);
        for (int p = P->start[i]; p < P->start[i + 1]; p++) {
            const int term = P->column[p] - field->H.cols;
            if (term >= 0)
                for (int s = slopes->start[term]; s < slopes->start[term + 1]; s++)
                    scatter(&field->G, slopes->column[s], -P->value[p] * slopes->value[s],
                            field->row);
        }
        for (int p = jacobian->start[i]; p < jacobian->start[i + 1]; p++) {
            jacobian->value[p] = field->row[jacobian->column[p]];
            field->row[jacobian->column[p]] = 0;
        }
    }
}

daex_status daex_vector_field_factor(daex_context *ctx, daex_vector_field *field, double shift,
                                     daex_lu *lu)
{
    DAEX_AUTO(daex_sparse) without_zeros = {0};
    daex_vector_field_differentiate(field, shift);
    DAEX_TRY(daex_sparse_copy(ctx, &field->jacobian, &without_zeros));
    daex_lu_clear(lu);
    return daex_lu_factor(ctx, &without_zeros, lu);
}

void daex_vector_field_random_push(const daex_vector_field *field, const double *y,
                                   daex_random *random, double *push)
{
    memset(push, 0, (size_t)field->N.rows * sizeof *push);
    daex_sparse_apply_sizes(&field->jacobian, 1, y, push);
    daex_sparse_apply_sizes(&field->P, 1, field->e, push);
    for (int i = 0; i < field->N.rows; i++)
        push[i] *= daex_random_probe(random);
}
