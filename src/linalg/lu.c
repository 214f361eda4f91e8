/* Factoring with KLU or UMFPACK, and solving for one vector. */
#include "base/limits.h"
#include "base/memory.h"
#include "linalg/balance.h"
#include "linalg/multifrontal.h"

#include <math.h>
#include <string.h>

static const double PIVOT_THRESHOLD = 0.1; /* KLU's own 0.001 suits circuits alone */
static const double FAIR_GROWTH = 1e6;     /* which refinement makes up for */
enum {
    MOST_REFINEMENTS = 4
};

void daex_lu_clear(daex_lu *lu)
{
    daex_lu_factors *f = lu->factors;
    for (int side = 0; f && side < 2; side++) {
        daex_sparse_clear(&f->matrix[side]);
        daex_sparse_clear(&f->edges[side]);
        free(f->scale[side]);
        free(f->entry[side]);
        free(f->owner[side]);
    }
    if (f)
        free(f->diagonal);
    free(f);
    *lu = (daex_lu){0};
}

void daex_block_lu_clear(daex_block_lu *lu)
{
    free(lu->first);
    free(lu->pivot);
    daex_sparse_clear(&lu->l);
    daex_sparse_clear(&lu->u);
    daex_sparse_clear(&lu->off);
    *lu = (daex_block_lu){0};
}

daex_status daex_block_lu_init(daex_context *ctx, int size, daex_block_lu *lu)
{
    DAEX_TRY(DAEX_NEW(ctx, lu->first, 3 * (size_t)size + 1));
    lu->row = lu->first + size + 1;
    lu->column = lu->row + size;
    return DAEX_NEW(ctx, lu->pivot, size);
}

daex_status daex_factor_room(daex_context *ctx, int size, int entries, daex_sparse *factor)
{
    DAEX_TRY(daex_sparse_zero(ctx, size, size, factor));
    factor->entries = entries;
    return daex_sparse_reserve(ctx, factor, (size_t)entries + 1);
}

/* Pushes a column of a factor, less its diagonal, with each row renamed to its node. */
static daex_status add_edges(daex_context *ctx, const daex_sparse *factor, int k, const int *node,
                             daex_sparse *out)
{
    for (int p = factor->start[k]; p < factor->start[k + 1]; p++)
        if (factor->column[p] != k)
            DAEX_TRY(daex_sparse_push(ctx, out, node[factor->column[p]], factor->value[p]));
    return DAEX_OK;
}

static void number_nodes(const daex_block_lu *lu, int *l_node, int *u_node, int *position)
{
    const int *block = lu->first, size = block[lu->blocks];
    for (int b = 0; b < lu->blocks; b++)
        for (int k = block[b]; k < block[b + 1]; k++) {
            l_node[k] = 2 * (size - block[b + 1]) + (k - block[b]);
            u_node[k] = 2 * (size - block[b]) - 1 - (k - block[b]);
            position[l_node[k]] = position[u_node[k]] = k;
        }
}

/* Uses the blocks up. */
static daex_status link_nodes(daex_context *ctx, daex_block_lu *lu, int size, daex_lu_factors *f)
{
    DAEX_AUTO(daex_sparse) columns = {.cols = 2 * size};
    DAEX_OWNED int *l_node = NULL;
    DAEX_TRY(DAEX_NEW(ctx, l_node, 4 * (size_t)size));
    int *u_node = l_node + size, *position = u_node + size;
    number_nodes(lu, l_node, u_node, position);
    DAEX_TRY(daex_sparse_reserve(ctx, &columns,
                                 (size_t)lu->l.entries + lu->u.entries + lu->off.entries));

    for (int node = 0; node < 2 * size; node++) {
        const int k = position[node], row = lu->row[k], column = lu->column[k];
        f->owner[DAEX_PLAIN][node] = row;
        f->owner[DAEX_TRANSPOSED][node] = column;
        if (node == l_node[k]) {
            f->entry[DAEX_PLAIN][row] = node;
            f->diagonal[node] = 1;
            DAEX_TRY(add_edges(ctx, &lu->l, k, l_node, &columns));
            DAEX_TRY(daex_sparse_push(ctx, &columns, u_node[k], -1));
        } else {
            f->entry[DAEX_TRANSPOSED][column] = node;
            f->diagonal[node] = lu->pivot[k];
            DAEX_TRY(add_edges(ctx, &lu->u, k, u_node, &columns));
            DAEX_TRY(add_edges(ctx, &lu->off, k, l_node, &columns));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &columns));
    }
    daex_block_lu_clear(lu);
    DAEX_TRY(daex_sparse_transpose(ctx, &columns, &f->edges[DAEX_PLAIN]));
    f->edges[DAEX_TRANSPOSED] = daex_sparse_take(&columns); /* unsorted, which no solver minds */
    return DAEX_OK;
}

/* AMD's order is the sparser one only if the pivots stay on the diagonal; if they leave it, the
 * factors can fill completely. COLAMD's bound on fill holds for any pivots. */
static daex_ordering choose_ordering(const daex_sparse *columns)
{
    int weak = 0;
    for (int j = 0; j < columns->rows; j++) {
        double others = 0;
        for (int p = columns->start[j]; p < columns->start[j + 1]; p++)
            others += columns->column[p] == j ? 0 : fabs(columns->value[p]);
        weak += fabs(daex_sparse_at(columns, j, j)) < others / 2;
    }
    return weak <= columns->rows / 100 ? DAEX_ORDER_AMD : DAEX_ORDER_COLAMD;
}

/* Only AMD's order comes with an estimate of the work. UMFPACK takes just the blocks from it. */
static daex_status analyse(daex_context *ctx, const daex_sparse *columns, daex_klu *analysis,
                           bool *frontal)
{
    const daex_ordering ordering = choose_ordering(columns);
    const daex_ordering first = columns->rows >= DAEX_LARGE_BLOCK ? DAEX_ORDER_AMD : ordering;
    daex_klu_analyse(columns, first, analysis);
    *frontal = analysis->symbolic && daex_has_fronts(analysis->symbolic);
    if (first != ordering && !*frontal) {
        daex_klu_clear(analysis);
        daex_klu_analyse(columns, ordering, analysis);
    }
    return daex_klu_admit(ctx, analysis, columns->rows);
}

static daex_status factor_by_klu(daex_context *ctx, const daex_sparse *columns,
                                 klu_symbolic *analysis, daex_block_lu *out, bool *regular)
{
    const int size = columns->rows;
    DAEX_AUTO(daex_klu) klu = {.symbolic = analysis};
    static const daex_klu_attempt attempts[] = {
        {PIVOT_THRESHOLD, DAEX_ORDER_GIVEN}, {1, DAEX_ORDER_COLAMD}, {1, DAEX_ORDER_AMD}};
    daex_klu_factor(columns, columns->value, attempts, DAEX_LENGTH(attempts), FAIR_GROWTH, &klu);
    *regular = false;
    if (klu.common.status == KLU_SINGULAR)
        return DAEX_OK;
    if (!klu.numeric)
        return daex_klu_fail(ctx, &klu.common, size);
    daex_sparse *l = &out->l, *u = &out->u, *off = &out->off;
    DAEX_TRY(daex_block_lu_init(ctx, size, out));
    DAEX_TRY(daex_factor_room(ctx, size, klu.numeric->lnz, l));
    DAEX_TRY(daex_factor_room(ctx, size, klu.numeric->unz, u));
    DAEX_TRY(daex_factor_room(ctx, size, klu.numeric->nzoff, off));
    klu_extract(klu.numeric, klu.symbolic, l->start, l->column, l->value, u->start, u->column,
                u->value, off->start, off->column, off->value, out->row, out->column, NULL,
                out->first, &klu.common);
    out->blocks = klu.symbolic->nblocks;
    memcpy(out->pivot, klu.numeric->Udiag, (size_t)size * sizeof *out->pivot);
    *regular = true;
    return DAEX_OK;
}

static daex_status factor(daex_context *ctx, daex_lu *lu)
{
    const daex_sparse *columns = &lu->factors->matrix[DAEX_TRANSPOSED];
    DAEX_AUTO(daex_klu) analysis = {0};
    DAEX_AUTO(daex_block_lu) blocks = {0};
    bool frontal;
    DAEX_TRY(analyse(ctx, columns, &analysis, &frontal));
    bool regular = true;
    double growth = 0;
    if (frontal)
        DAEX_TRY(
            daex_multifrontal_factor(ctx, columns, analysis.symbolic, &blocks, &regular, &growth));
    if (!frontal || !(growth <= FAIR_GROWTH)) {
        daex_block_lu_clear(&blocks);
        DAEX_TRY(factor_by_klu(ctx, columns, analysis.symbolic, &blocks, &regular));
    }
    lu->regular = regular;
    return regular ? link_nodes(ctx, &blocks, lu->size, lu->factors) : DAEX_OK;
}

daex_status daex_lu_factor_scaled(daex_context *ctx, const daex_sparse *m, const double *row,
                                  const double *column, daex_lu *lu)
{
    DAEX_TRY(DAEX_NEW(ctx, lu->factors, 1));
    daex_lu_factors *f = lu->factors;
    const int size = lu->size = m->rows;
    DAEX_TRY(DAEX_NEW(ctx, f->diagonal, 2 * (size_t)size));
    for (int side = 0; side < 2; side++) {
        DAEX_TRY(daex_factors_new(ctx, side == DAEX_PLAIN ? row : column, size, &f->scale[side]));
        DAEX_TRY(DAEX_NEW(ctx, f->entry[side], size));
        DAEX_TRY(DAEX_NEW(ctx, f->owner[side], 2 * (size_t)size));
    }
    DAEX_TRY(daex_equilibrate(ctx, m, f->scale[DAEX_PLAIN], f->scale[DAEX_TRANSPOSED]));
    DAEX_TRY(daex_sparse_copy(ctx, m, &f->matrix[DAEX_PLAIN]));
    daex_sparse_scale(&f->matrix[DAEX_PLAIN], f->scale[DAEX_PLAIN], f->scale[DAEX_TRANSPOSED]);
    DAEX_TRY(daex_sparse_transpose(ctx, &f->matrix[DAEX_PLAIN], &f->matrix[DAEX_TRANSPOSED]));
    lu->regular = size == 0; /* KLU rejects an empty matrix */
    return m->entries ? factor(ctx, lu) : DAEX_OK;
}

daex_status daex_lu_factor(daex_context *ctx, const daex_sparse *m, daex_lu *lu)
{
    return daex_lu_factor_scaled(ctx, m, NULL, NULL, lu);
}

const double *daex_lu_units(const daex_lu *lu, daex_side side)
{
    return lu->factors->scale[daex_other_side(side)];
}

/* A row's U node overwrites its L node, which nothing needs by then. */
static void solve_scaled(const daex_lu *lu, daex_side side, double *right, double *x)
{
    const daex_lu_factors *f = lu->factors;
    const daex_sparse *edges = &f->edges[side];
    const int *owner = f->owner[side], nodes = 2 * lu->size;
    for (int step = 0; step < nodes; step++) {
        const int node = side == DAEX_PLAIN ? step : nodes - 1 - step;
        double sum = f->entry[side][owner[node]] == node ? right[owner[node]] : 0;
        for (int p = edges->start[node]; p < edges->start[node + 1]; p++)
            sum -= edges->value[p] * right[owner[edges->column[p]]];
        right[owner[node]] = sum / f->diagonal[node];
    }
    for (int j = 0; j < lu->size; j++)
        x[j] = right[owner[f->entry[daex_other_side(side)][j]]];
}

static void multiply(int size, const double *scale, const double *from, double *to)
{
    for (int i = 0; i < size; i++)
        to[i] = scale[i] * from[i];
}

static bool is_zero(int size, const double *x)
{
    for (int i = 0; i < size; i++)
        if (x[i] != 0)
            return false;
    return true;
}

void daex_lu_solve(const daex_lu *lu, daex_side side, double *x, double *work)
{
    multiply(lu->size, lu->factors->scale[side], x, work);
    solve_scaled(lu, side, work, x);
    multiply(lu->size, lu->factors->scale[daex_other_side(side)], x, x);
}

/* An entry that should be zero never settles against its own size. So in a large system, where a
 * step is dear, the largest entry sets the measure. */
static bool is_settled(int size, const double *x, const double *change)
{
    double peak = 0;
    for (int i = 0; i < size && size > DAEX_SMALL_SYSTEM; i++)
        peak = fabs(x[i]) > peak ? fabs(x[i]) : peak;
    bool settled = true;
    for (int i = 0; i < size; i++)
        settled &= fabs(change[i]) <= DAEX_REFINED_CHANGE * fabs(x[i]) + DAEX_INSIGNIFICANT * peak;
    return settled;
}

void daex_lu_solve_refined(const daex_lu *lu, daex_side side, double *x, double *work)
{
    const int size = lu->size;
    const daex_sparse *m = &lu->factors->matrix[side];
    double *right = work, *residual = right + size, *change = residual + size;
    if (is_zero(size, x))
        return;
    multiply(size, lu->factors->scale[side], x, right);
    memcpy(residual, right, (size_t)size * sizeof *right);
    solve_scaled(lu, side, residual, x);
    for (int step = 0; step < MOST_REFINEMENTS; step++) {
        for (int i = 0; i < size; i++) {
            long double sum = right[i];
            for (int p = m->start[i]; p < m->start[i + 1]; p++)
                sum -= (long double)m->value[p] * x[m->column[p]];
            residual[i] = (double)sum;
        }
        solve_scaled(lu, side, residual, change);
        for (int i = 0; i < size; i++)
            x[i] += change[i];
        if (is_settled(size, x, change))
            break;
    }
    multiply(size, lu->factors->scale[daex_other_side(side)], x, x);
}
