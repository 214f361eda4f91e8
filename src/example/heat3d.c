/* Heat in a unit cube of N^3 cells, x' = a / h^2 times the seven-point Laplacian, with h = 1 / (N +
 * 1). One face loses heat, and the others are insulated. */
#include "base/memory.h"
#include "example/example.h"
#include "model/model.h"
#include "write/dae.h"

static const double DIFFUSIVITY = 0.01, EXCHANGE = 0.5;

/* Cell (i, j, k) is variable (k N + j) N + i. */
static daex_status add_cell(daex_context *ctx, int size, int cell, daex_sparse *a)
{
    const int stride[] = {1, size, size * size};
    const double h = 1.0 / (size + 1), rate = DIFFUSIVITY / (h * h);
    double own = cell % size == size - 1 ? 1 / (1 + EXCHANGE * h) - 1 : 0;
    for (int axis = 0; axis < 3; axis++)
        own -= (cell / stride[axis] % size > 0) + (cell / stride[axis] % size < size - 1);
    for (int axis = 2; axis >= 0; axis--)
        if (cell / stride[axis] % size > 0)
            DAEX_TRY(daex_sparse_push(ctx, a, cell - stride[axis], rate));
    DAEX_TRY(daex_sparse_push(ctx, a, cell, rate * own));
    for (int axis = 0; axis < 3; axis++)
        if (cell / stride[axis] % size < size - 1)
            DAEX_TRY(daex_sparse_push(ctx, a, cell + stride[axis], rate));
    return daex_sparse_end_row(ctx, a);
}

static daex_status build(daex_context *ctx, int size, daex_model *model)
{
    const int n = size * size * size, centre = size / 2 * (1 + size + size * size);
    daex_symbols *symbols = &model->symbols;
    daex_specification *spec = &model->spec;
    model->dae->A.cols = symbols->C.cols = spec->assume.matrix.cols = spec->initial.matrix.cols = n;
    for (int cell = 0; cell < n; cell++) {
        const bool hot = 10 * (cell % size) <= 4 * size && 10 * (cell / size % size) <= 2 * size &&
                         cell / size / size <= (size + 9) / 10;
        DAEX_TRY(daex_names_addf(ctx, &symbols->variables, "x%d", cell + 1));
        DAEX_TRY(add_cell(ctx, size, cell, &model->dae->A));
        DAEX_TRY(
            daex_constraints_bound(ctx, &spec->initial, cell,
                                   (daex_bound){.lower = hot ? 0.9 : 0, .upper = hot ? 1.1 : 0}));
    }
    DAEX_TRY(daex_sparse_identity(ctx, n, &model->dae->E));
    DAEX_TRY(daex_sparse_zero(ctx, n, 1, &model->dae->B));
    DAEX_TRY(daex_names_addf(ctx, &symbols->outputs, "centre"));
    DAEX_TRY(daex_sparse_add_unit_row(ctx, &symbols->C, centre));
    DAEX_TRY(daex_sparse_zero(ctx, 1, 1, &symbols->D));
    spec->horizon = 40;
    spec->step = 0.02;

    daex_unsafe_set *set;
    DAEX_TRY(daex_model_add_unsafe(ctx, model, "warm", DAEX_NOWHERE, &set));
    DAEX_TRY(daex_constraints_bound(ctx, &set->constraints, centre,
                                    (daex_bound){.lower = 0.005, .upper = INFINITY}));
    DAEX_TRY(daex_model_add_unsafe(ctx, model, "hot", DAEX_NOWHERE, &set));
    return daex_constraints_bound(ctx, &set->constraints, centre,
                                  (daex_bound){.lower = 0.2, .upper = INFINITY});
}

static daex_status write_heat(daex_context *ctx, int size, const char *path, daex_outputs *outputs)
{
    DAEX_OWNED_MODEL daex_model *model = NULL;
    DAEX_OWNED char *comment = NULL;
    DAEX_TRY(daex_model_new(ctx, &model));
    DAEX_TRY(build(ctx, size, model));
    DAEX_TRY(daex_format(
        ctx, &comment,
        "Heat in a cube of %d^3 cells, one corner of which starts hot. The face x = 1 loses heat.\n"
        "ARCH-COMP benchmark Heat3D, whose task is the centre's peak: daex prove --ranges 1e-3.",
        size));
    return daex_dae_write(ctx, outputs, path, model, comment);
}

const daex_generator daex_heat3d_generator = {
    .about = {"heat3d", "Heat in a cube; a large sparse ODE", "cells along a side", 10, ""},
    .smallest = 5,
    .largest = 100,
    .write = write_heat,
};
