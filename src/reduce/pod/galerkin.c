#include "reduce/pod/galerkin.h"

#include "base/memory.h"

#include <math.h>
#include <string.h>

void daex_pod_source_clear(daex_pod_source *source)
{
    daex_pod_run_clear(&source->run);
    daex_pod_basis_clear(&source->basis);
    daex_pod_output_map_clear(&source->output_map);
    daex_constraints_clear(&source->inputs);
    free(source->radius);
}

/* The right sides are collected over the columns (variables, u, 1, g). */
typedef struct assembly {
    const daex_pod_source *source;
    const daex_model *full;
    daex_model *model;
    int order, size;
    int *column; /* for each of the output map's sources; -1 for a z beyond the order */
    int *chain;  /* for each input, how many derivatives w needs */
    daex_triplets E, right;
} assembly;

static void assembly_clear(assembly *d)
{
    free(d->column);
    free(d->chain);
    daex_triplets_clear(&d->E);
    daex_triplets_clear(&d->right);
}

static daex_status lay_out(daex_context *ctx, assembly *d)
{
    const daex_sparse *algebraic = &d->source->output_map.algebraic;
    const int m = d->full->symbols.inputs.count, excitation = d->source->basis.size;
    const int derivatives = excitation + daex_dae_excitations(d->full->dae);
    DAEX_TRY(DAEX_NEW(ctx, d->column, algebraic->cols));
    DAEX_TRY(DAEX_NEW(ctx, d->chain, m));
    for (int p = 0; p < algebraic->entries; p++) {
        const int past = algebraic->column[p] - derivatives;
        if (m > 0 && past >= 0 && d->chain[past % m] <= past / m)
            d->chain[past % m] = past / m + 1;
    }
    for (int j = 0; j < algebraic->cols; j++)
        d->column[j] = j < d->order ? j : -1;
    d->size = d->order + algebraic->rows;
    for (int i = 0; i < m; i++) {
        for (int k = 1; k <= d->chain[i]; k++)
            d->column[derivatives + (k - 1) * m + i] = d->size + k;
        d->size += d->chain[i] > 0 ? d->chain[i] + 1 : 0;
    }
    for (int j = excitation; j < derivatives; j++)
        d->column[j] = d->size + j - excitation;
    return DAEX_OK;
}

/* Adds LETTER1, LETTER2, ..., with underscores after any that an input or output has taken. */
static daex_status add_names(daex_context *ctx, daex_model *model, char letter, int count)
{
    DAEX_AUTO(daex_text) name = {0};
    for (int k = 1; k <= count; k++) {
        name.length = 0;
        daex_text_addf(&name, "%c%d", letter, k);
        while (!name.failed &&
               (daex_names_find(&model->symbols.inputs, name.data, name.length) >= 0 ||
                daex_names_find(&model->symbols.outputs, name.data, name.length) >= 0))
            daex_text_add(&name, "_");
        DAEX_TRY(daex_text_status(ctx, &name));
        DAEX_TRY(daex_names_add(ctx, &model->symbols.variables, name.data, name.length));
    }
    return DAEX_OK;
}

/* A (origin + V z) + (B + A F0) e, transposed: a row for each column of the assembly. */
static daex_status transpose_right_sides(daex_context *ctx, const assembly *d, daex_sparse *out)
{
    const daex_pod_basis *basis = &d->source->basis;
    const daex_dense V = daex_pod_leading(&basis->V, d->order);
    DAEX_AUTO(daex_dense) moving = {0}, resting = {0};
    DAEX_AUTO(daex_sparse) forcing = {0};
    DAEX_AUTO(daex_triplets) all = {0};
    DAEX_AUTO(daex_sparse) right = {0};
    DAEX_TRY(daex_pod_apply(ctx, &d->full->dae->A, &V, &moving));
    DAEX_TRY(daex_pod_apply(ctx, &d->full->dae->A, &basis->origin, &resting));
    DAEX_TRY(daex_decoupled_forcing(ctx, d->source->system, &forcing));
    DAEX_TRY(daex_triplets_add_block(ctx, &all, 0, d->size, &forcing, 1));
    for (int i = 0; i < V.rows; i++) {
        for (int k = 0; k < d->order; k++)
            DAEX_TRY(daex_triplets_add(ctx, &all, i, k, daex_dense_column(&moving, k)[i]));
        DAEX_TRY(daex_triplets_add(ctx, &all, i, d->size + d->full->symbols.inputs.count,
                                   resting.value[i]));
    }
    DAEX_TRY(daex_sparse_from_triplets(ctx, &all, V.rows, d->size + forcing.cols, &right));
    return daex_sparse_transpose(ctx, &right, out);
}

/* The equations of z, solved for z'. */
static daex_status add_differential_part(daex_context *ctx, assembly *d, const daex_dense *all_of_W,
                                         bool *regular)
{
    const daex_dense W = daex_pod_leading(all_of_W, d->order);
    const daex_dense EV = daex_pod_leading(&d->source->basis.EV, d->order);
    DAEX_AUTO(daex_sparse) transposed = {0};
    DAEX_AUTO(daex_dense) mass = {0}, projected = {0}, right = {0};
    DAEX_TRY(daex_dense_zero(ctx, d->order, d->order, &mass));
    daex_dense_multiply(1, &W, DAEX_TRANSPOSED, &EV, DAEX_PLAIN, 0, &mass);
    DAEX_TRY(transpose_right_sides(ctx, d, &transposed));
    DAEX_TRY(daex_pod_apply(ctx, &transposed, &W, &projected));
    DAEX_TRY(daex_dense_zero(ctx, d->order, projected.rows, &right));
    for (int j = 0; j < right.cols; j++)
        for (int k = 0; k < d->order; k++)
            daex_dense_column(&right, j)[k] = daex_dense_column(&projected, k)[j];
    DAEX_TRY(daex_dense_solve(ctx, &mass, &right, regular));
    for (int k = 0; k < d->order && *regular; k++) {
        DAEX_TRY(daex_triplets_add(ctx, &d->E, k, k, 1));
        for (int j = 0; j < right.cols; j++) {
            *regular &= isfinite(daex_dense_column(&right, j)[k]) != 0;
            DAEX_TRY(daex_triplets_add(ctx, &d->right, k, j, daex_dense_column(&right, j)[k]));
        }
    }
    return DAEX_OK;
}

static daex_status add_algebraic_part(daex_context *ctx, assembly *d)
{
    DAEX_AUTO(daex_sparse) algebraic = {0};
    DAEX_TRY(daex_sparse_map_columns(ctx, &d->source->output_map.algebraic, d->column,
                                     d->size + daex_dae_excitations(d->full->dae), &algebraic));
    DAEX_TRY(daex_triplets_add_block(ctx, &d->right, d->order, 0, &algebraic, 1));
    for (int k = d->order; k < d->size; k++)
        DAEX_TRY(daex_triplets_add(ctx, &d->right, k, k, -1));
    int row = d->order + algebraic.rows;
    for (int i = 0; i < d->full->symbols.inputs.count; i++)
        for (int k = 0; d->chain[i] > 0 && k <= d->chain[i]; k++, row++)
            DAEX_TRY(k == 0 ? daex_triplets_add(ctx, &d->right, row, d->size + i, 1)
                            : daex_triplets_add(ctx, &d->E, row, row - 1, -1));
    return DAEX_OK;
}

static daex_status set_matrices(daex_context *ctx, const assembly *d)
{
    daex_model *model = d->model;
    const int n = d->size, m = d->full->symbols.inputs.count,
              terms = d->full->dae->terms.text.count;
    DAEX_AUTO(daex_sparse) right = {0};
    DAEX_TRY(daex_sparse_from_triplets(ctx, &d->E, n, n, &model->dae->E));
    DAEX_TRY(daex_sparse_from_triplets(ctx, &d->right, n, n + m + 1 + terms, &right));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &right, 0, n, &model->dae->A));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &right, n, m + 1, &model->dae->B));
    if (terms == 0)
        return DAEX_OK;
    DAEX_TRY(daex_sparse_slice_columns(ctx, &right, n + m + 1, terms, &model->dae->terms.weights));
    return daex_pod_add_terms(ctx, d->source, d->order, model);
}

static daex_status add_outputs_and_sets(daex_context *ctx, const assembly *d)
{
    const daex_pod_output_map *output_map = &d->source->output_map;
    daex_model *model = d->model;
    const int n = d->size, cols = n + model->symbols.inputs.count + 1;
    DAEX_AUTO(daex_sparse) direct = {0}, seen = {0}, outputs = {.cols = cols};
    DAEX_AUTO(daex_triplets) all = {0};
    DAEX_TRY(daex_sparse_map_columns(ctx, &output_map->direct, d->column, cols, &direct));
    DAEX_TRY(daex_triplets_add_block(ctx, &all, 0, 0, &direct, 1));
    DAEX_TRY(daex_triplets_add_block(ctx, &all, 0, d->order, &output_map->algebraic_basis, 1));
    DAEX_TRY(daex_sparse_from_triplets(ctx, &all, direct.rows, cols, &seen));
    for (int i = 0; i < model->symbols.outputs.count; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, &outputs, &seen, i, 0, 1));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &outputs, 0, n, &model->symbols.C));
    DAEX_TRY(daex_sparse_slice_columns(ctx, &outputs, n, cols - n, &model->symbols.D));
    return daex_pod_add_sets(ctx, d->source, d->order, &seen, model);
}

daex_status daex_pod_galerkin(daex_context *ctx, const daex_pod_source *source, int order,
                              daex_pod_projection projection, daex_model **reduced)
{
    DAEX_OWNED_MODEL daex_model *model = NULL;
    DAEX_AUTO(assembly) d = {.source = source, .full = source->model, .order = order};
    bool regular = source->basis.W[projection].cols >= order;
    DAEX_TRY(lay_out(ctx, &d));
    if (regular)
        DAEX_TRY(add_differential_part(ctx, &d, &source->basis.W[projection], &regular));
    if (!regular)
        return DAEX_OK;
    DAEX_TRY(add_algebraic_part(ctx, &d));

    DAEX_TRY(daex_model_new(ctx, &model));
    d.model = model;
    model->dae->place = d.full->dae->place;
    DAEX_TRY(daex_model_share_sources(ctx, model, d.full));
    DAEX_TRY(daex_names_add_all(ctx, &model->symbols.inputs, &d.full->symbols.inputs));
    DAEX_TRY(daex_names_add_all(ctx, &model->symbols.outputs, daex_pod_outputs(&d.full->symbols)));
    DAEX_TRY(add_names(ctx, model, 'z', order));
    DAEX_TRY(add_names(ctx, model, 'w', d.size - order));
    DAEX_TRY(set_matrices(ctx, &d));
    DAEX_TRY(add_outputs_and_sets(ctx, &d));
    *reduced = model;
    model = NULL;
    return DAEX_OK;
}
