#include "decouple/implicit.h"

#include "base/memory.h"
#include "base/tolerances.h"
#include "linalg/kernel.h"
#include "linalg/sparse.h"

void daex_implicit_clear(daex_implicit *form)
{
    daex_sparse *const matrices[] = {&form->Ep, &form->Ap, &form->Bp, &form->Eq, &form->Aq,
                                     &form->Bq, &form->Mp, &form->Mq, &form->Lp};
    for (int i = 0; i < DAEX_LENGTH(matrices); i++)
        daex_sparse_clear(matrices[i]);
    free(form->variable);
    form->variable = NULL;
}

static daex_status undecided(daex_context *ctx, const char *matrix)
{
    return DAEX_FAIL(ctx, DAEX_UNDECIDED,
                     "the implicit form cannot be built reliably: rounding leaves the kernel of %s "
                     "open" DAEX_HINT "the explicit form, `daex decouple`, does not need it",
                     matrix);
}

/* The left kernel of m, which must have this rank and must annul m. */
static daex_status find_kernel(daex_context *ctx, const daex_sparse *m, int rank, const char *name,
                               daex_kernel *kernel)
{
    DAEX_AUTO(daex_sparse) left_over = {0};
    DAEX_TRY(daex_kernel_find(ctx, m, 0, kernel));
    if (kernel->rank != rank)
        return undecided(ctx, name);
    DAEX_TRY(daex_significant_product(ctx, &kernel->basis, m, DAEX_AGREEMENT, &left_over));
    return left_over.entries == 0 ? DAEX_OK : undecided(ctx, name);
}

/* The combinations of the equations that hold no derivative. Most models state them as such: E has
 * as many rows with entries as its rank, and needs no elimination. */
static daex_status find_constraints(daex_context *ctx, const daex_sparse *e, int order,
                                    daex_sparse *out)
{
    *out = (daex_sparse){.cols = e->rows};
    for (int i = 0; i < e->rows; i++)
        if (daex_sparse_row_size(e, i) == 0)
            DAEX_TRY(daex_sparse_add_unit_row(ctx, out, i));
    if (out->rows == e->rows - order)
        return DAEX_OK;
    DAEX_AUTO(daex_kernel) kernel = {0};
    DAEX_TRY(find_kernel(ctx, e, order, "E", &kernel));
    daex_sparse_clear(out);
    *out = daex_sparse_take(&kernel.basis);
    return DAEX_OK;
}

/* Whether equation i has no derivative and one entry in m. It then fixes that unknown outright, as
 * a supply fixes a pressure. Any pivots give a valid form, but these keep the model's structure. */
static bool fixes_one(const daex_sparse *e, const daex_sparse *m, int i)
{
    return daex_sparse_row_size(e, i) == 0 && daex_sparse_row_size(m, i) == 1;
}

/* Sets Mq, and for each of its columns the variable at which it is 1 and the others are 0. */
static daex_status span_kernel(daex_context *ctx, const daex_sparse *e, const daex_sparse *a,
                               int order, daex_sparse *Mq, int *own)
{
    const int n = e->cols;
    DAEX_AUTO(daex_sparse) transposed = {0};
    DAEX_AUTO(daex_kernel) kernel = {0};
    DAEX_OWNED bool *pivot = NULL;
    DAEX_OWNED double *factor = NULL;
    DAEX_TRY(daex_sparse_transpose(ctx, e, &transposed));
    DAEX_TRY(find_kernel(ctx, &transposed, order, "E", &kernel));
    DAEX_TRY(daex_sparse_transpose(ctx, &kernel.basis, Mq));
    DAEX_TRY(DAEX_NEW(ctx, pivot, n));
    DAEX_TRY(DAEX_NEW(ctx, factor, n - order));
    for (int k = 0; k < order; k++)
        pivot[kernel.row[k]] = true;
    for (int j = 0, k = 0; j < n; j++)
        if (!pivot[j]) {
            factor[k] = 1;
            own[k++] = j;
        }
    for (int i = 0; i < n; i++)
        if (fixes_one(e, a, i) && daex_sparse_row_size(Mq, a->column[a->start[i]]) == 1) {
            const int j = a->column[a->start[i]], p = Mq->start[j];
            own[Mq->column[p]] = j;
            factor[Mq->column[p]] = 1 / Mq->value[p];
        }
    daex_sparse_scale(Mq, NULL, factor);
    return DAEX_OK;
}

/* xq is some of the variables, and xp is the others less their part in Mq xq. */
static daex_status split_variables(daex_context *ctx, const daex_sparse *e, const daex_sparse *a,
                                   int order, daex_implicit *form)
{
    const int n = e->cols;

    DAEX_OWNED bool *algebraic = NULL;
    DAEX_TRY(DAEX_NEW(ctx, form->variable, n));
    int *own = form->variable + order;
    DAEX_TRY(DAEX_NEW(ctx, algebraic, n));
    DAEX_TRY(span_kernel(ctx, e, a, order, &form->Mq, own));
    DAEX_AUTO(daex_sparse) pick_p = {.cols = n}, pick_q = {.cols = n};
    for (int k = 0; k < n - order; k++) {
        algebraic[own[k]] = true;
        DAEX_TRY(daex_sparse_add_unit_row(ctx, &pick_q, own[k]));
    }
    for (int j = 0; j < n; j++)
        if (!algebraic[j]) {
            form->variable[pick_p.rows] = j;
            DAEX_TRY(daex_sparse_add_unit_row(ctx, &pick_p, j));
        }
    DAEX_AUTO(daex_sparse) overlap = {0};
    DAEX_AUTO(daex_sparse) part = {0};
    DAEX_TRY(daex_sparse_transpose(ctx, &pick_p, &form->Mp));
    DAEX_TRY(daex_sparse_product(ctx, &pick_p, &form->Mq, &overlap));
    DAEX_TRY(daex_sparse_product(ctx, &overlap, &pick_q, &part));
    return daex_sparse_sum(ctx, 1, &pick_p, -1, &part, &form->Lp);
}

/* The left kernel of the coupling A Mq: the combinations of the equations that hold no xq. The
 * equations that fix an xq outright are used first. */
static daex_status combine_equations(daex_context *ctx, const daex_sparse *e,
                                     const daex_sparse *coupling, daex_sparse *out)
{
    DAEX_OWNED int *fixer = NULL; /* for each xq: 1 + that equation, or 0 */
    DAEX_AUTO(daex_triplets) steps = {0};
    int rows = 0;
    DAEX_TRY(DAEX_NEW(ctx, fixer, coupling->cols));
    for (int i = 0; i < e->rows; i++)
        if (fixes_one(e, coupling, i))
            fixer[coupling->column[coupling->start[i]]] = i + 1;
    for (int i = 0; i < e->rows; i++) {
        if (fixes_one(e, coupling, i))
            continue;
        DAEX_TRY(daex_triplets_add(ctx, &steps, rows, i, 1));
        for (int p = coupling->start[i]; p < coupling->start[i + 1]; p++) {
            const int other = fixer[coupling->column[p]] - 1;
            if (other >= 0)
                DAEX_TRY(daex_triplets_add(ctx, &steps, rows, other,
                                           -coupling->value[p] /
                                               coupling->value[coupling->start[other]]));
        }
        rows++;
    }
    DAEX_AUTO(daex_sparse) first = {0}, rest = {0};
    DAEX_AUTO(daex_kernel) kernel = {0};
    DAEX_TRY(daex_sparse_from_triplets(ctx, &steps, rows, e->rows, &first));
    DAEX_TRY(daex_sparse_product(ctx, &first, coupling, &rest));
    DAEX_TRY(find_kernel(ctx, &rest, coupling->cols - (e->rows - rows), "A on ker E", &kernel));
    return daex_sparse_product(ctx, &kernel.basis, &first, out);
}

static daex_status triple_product(daex_context *ctx, const daex_sparse *left, const daex_sparse *m,
                                  const daex_sparse *right, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) half = {0};
    DAEX_TRY(daex_sparse_product(ctx, m, right, &half));
    return daex_sparse_product(ctx, left, &half, out);
}

daex_status daex_implicit_split(daex_context *ctx, const daex_sparse *e, const daex_sparse *a,
                                const daex_sparse *b, int order, daex_implicit *form)
{
    DAEX_AUTO(daex_sparse) coupling = {0};
    DAEX_AUTO(daex_sparse) differential = {0};
    DAEX_AUTO(daex_sparse) algebraic = {0};
    DAEX_TRY(split_variables(ctx, e, a, order, form));
    DAEX_TRY(daex_significant_product(ctx, a, &form->Mq, DAEX_INSIGNIFICANT, &coupling));
    DAEX_TRY(combine_equations(ctx, e, &coupling, &differential));
    DAEX_TRY(find_constraints(ctx, e, order, &algebraic));

    DAEX_TRY(triple_product(ctx, &differential, e, &form->Mp, &form->Ep));
    DAEX_TRY(triple_product(ctx, &differential, a, &form->Mp, &form->Ap));
    DAEX_TRY(daex_sparse_product(ctx, &differential, b, &form->Bp));
    DAEX_TRY(daex_sparse_product(ctx, &algebraic, &coupling, &form->Eq));
    for (int p = 0; p < form->Eq.entries; p++)
        form->Eq.value[p] = -form->Eq.value[p];
    DAEX_TRY(triple_product(ctx, &algebraic, a, &form->Mp, &form->Aq));
    return daex_sparse_product(ctx, &algebraic, b, &form->Bq);
}
