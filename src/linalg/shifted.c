#include "linalg/shifted.h"

#include "base/memory.h"
#include "linalg/ldlt.h"
#include "linalg/multifrontal.h"

#include <limits.h>
#include <math.h>

/* These solves are not refined, so less growth is fair than in linalg/lu.c. */
static const double PIVOT_THRESHOLD = 0.01, FAIR_GROWTH = 1e4, MOST_GROWTH = 1e8;
static const double FRONTAL_COST = 0.05; /* of a real operation in a front, in those of KLU */
enum {
    SHARED_ENTRIES = 10000 /* from which threads pay */
};

struct daex_pencil_analysis {
    daex_klu klu;
    bool mesh;    /* only a mesh has the rest, and its analyses are made on first use */
    double *sign; /* of each row, with which E and A are symmetric; NULL if there are none */
    daex_ldlt_pattern symmetric;
    daex_fronts fronts;
};

/* Only one of these has numbers. */
struct daex_shifted_factors {
    daex_ldlt symmetric;
    daex_klu klu;
    daex_fronts fronts;
};

void daex_pencil_clear(daex_pencil *pencil)
{
    if (pencil->analysis) {
        daex_klu_clear(&pencil->analysis->klu);
        free(pencil->analysis->sign);
        daex_ldlt_pattern_clear(&pencil->analysis->symmetric);
        daex_fronts_clear(&pencil->analysis->fronts);
    }
    free(pencil->analysis);
    free(pencil->e);
    free(pencil->a);
    daex_sparse_clear(&pencil->columns);
    *pencil = (daex_pencil){0};
}

void daex_shifted_clear(daex_shifted *lu)
{
    if (lu->factors) {
        daex_ldlt_clear(&lu->factors->symmetric);
        daex_klu_clear(&lu->factors->klu);
        daex_fronts_clear(&lu->factors->fronts);
    }
    free(lu->factors);
    free(lu->row);
    free(lu->column);
    *lu = (daex_shifted){0};
}

static daex_status merge_column(daex_context *ctx, const daex_sparse *e, const daex_sparse *a,
                                int j, daex_pencil *pencil)
{
    int in_e = e->start[j], in_a = a->start[j];
    while (in_e < e->start[j + 1] || in_a < a->start[j + 1]) {
        const int e_row = in_e < e->start[j + 1] ? e->column[in_e] : INT_MAX;
        const int a_row = in_a < a->start[j + 1] ? a->column[in_a] : INT_MAX;
        const int row = e_row < a_row ? e_row : a_row;
        pencil->e[pencil->columns.entries] = e_row == row ? e->value[in_e++] : 0;
        pencil->a[pencil->columns.entries] = a_row == row ? a->value[in_a++] : 0;
        DAEX_TRY(daex_sparse_push(ctx, &pencil->columns, row, 1));
    }
    return daex_sparse_end_row(ctx, &pencil->columns);
}

/* 1 or -1 if entry q of column j is that multiple of its mirror image, in both E and A; else 0. */
static double mirror_sign(const daex_pencil *pencil, int j, int q)
{
    const int mirror = daex_sparse_position(&pencil->columns, pencil->columns.column[q], j);
    for (int sign = -1; sign <= 1 && mirror >= 0; sign += 2)
        if (pencil->e[q] == sign * pencil->e[mirror] && pencil->a[q] == sign * pencil->a[mirror])
            return sign;
    return 0;
}

/* Nodal analysis is symmetric once the rows of the branch currents are negated. The signs spread
 * from a row to its neighbours, breadth first. */
static daex_status find_signs(daex_context *ctx, daex_pencil *pencil)
{
    const daex_sparse *m = &pencil->columns;
    DAEX_OWNED double *sign = NULL;
    DAEX_OWNED int *queue = NULL;
    DAEX_TRY(DAEX_NEW(ctx, sign, m->rows));
    DAEX_TRY(DAEX_NEW(ctx, queue, m->rows));
    for (int done = 0, count = 0, root = 0; done < m->rows; done++) {
        if (done == count) {
            while (sign[root] != 0)
                root++;
            sign[queue[count++] = root] = 1;
        }
        const int j = queue[done];
        for (int q = m->start[j]; q < m->start[j + 1]; q++) {
            const int i = m->column[q];
            const double needed = sign[j] * mirror_sign(pencil, j, q);
            if (needed == 0 || sign[i] == -needed)
                return DAEX_OK;
            if (sign[i] == 0)
                sign[queue[count++] = i] = needed;
        }
    }
    pencil->analysis->sign = sign;
    sign = NULL;
    return DAEX_OK;
}

daex_status daex_pencil_init(daex_context *ctx, const daex_sparse *e, const daex_sparse *a,
                             const daex_balance *units, daex_pencil *pencil)
{
    DAEX_AUTO(daex_sparse) e_columns = {0}, a_columns = {0};
    DAEX_TRY(daex_sparse_transpose(ctx, e, &e_columns));
    DAEX_TRY(daex_sparse_transpose(ctx, a, &a_columns));
    DAEX_TRY(DAEX_NEW(ctx, pencil->e, (size_t)e->entries + (size_t)a->entries));
    DAEX_TRY(DAEX_NEW(ctx, pencil->a, (size_t)e->entries + (size_t)a->entries));
    pencil->units = units;
    pencil->columns.cols = a->rows;
    for (int j = 0; j < a->cols; j++)
        DAEX_TRY(merge_column(ctx, &e_columns, &a_columns, j, pencil));
    if (pencil->columns.entries == 0) /* which KLU rejects */
        return DAEX_OK;
    DAEX_TRY(DAEX_NEW(ctx, pencil->analysis, 1));
    daex_klu *klu = &pencil->analysis->klu;
    daex_klu_analyse(&pencil->columns, DAEX_ORDER_AMD, klu);
    DAEX_TRY(daex_klu_admit(ctx, klu, a->rows));
    pencil->analysis->mesh = daex_has_fronts(klu->symbolic);
    return pencil->analysis->mesh ? find_signs(ctx, pencil) : DAEX_OK;
}

bool daex_pencil_is_mesh(const daex_pencil *pencil)
{
    return pencil->analysis && pencil->analysis->mesh;
}

/* Equilibration may leave the diagonal small, and pivots beside it fill a mesh's factors. So the
 * entries on it are first made 1, and then the largest in each row and column with a zero there. */
static void favour_diagonal(const daex_sparse *m, daex_shifted *lu)
{
    for (int j = 0; j < m->rows; j++) {
        const double size = lu->row[j] * daex_sparse_at(m, j, j) * lu->column[j];
        const double factor = isnormal(size) ? ldexp(1, -ilogb(size) / 2) : 1;
        lu->row[j] *= factor;
        lu->column[j] *= factor;
    }
    for (int j = 0; j < m->rows; j++) {
        const double size = daex_row_peak(m, j, lu->row) * lu->column[j];
        const double factor =
            isnormal(size) && daex_sparse_at(m, j, j) == 0 ? ldexp(1, -ilogb(size)) : 1;
        lu->row[j] *= factor;
        lu->column[j] *= factor;
    }
}

static daex_status scale(daex_context *ctx, daex_pencil *pencil, double complex p, daex_shifted *lu)
{
    const daex_balance *units = pencil->units;
    const double size = cabs(p);
    for (int q = 0; q < pencil->columns.entries; q++)
        pencil->columns.value[q] = size * fabs(pencil->e[q]) + fabs(pencil->a[q]);
    DAEX_TRY(daex_factors_new(ctx, units ? units->row : NULL, pencil->columns.rows, &lu->row));
    DAEX_TRY(
        daex_factors_new(ctx, units ? units->column : NULL, pencil->columns.rows, &lu->column));
    if (daex_pencil_is_mesh(pencil))
        favour_diagonal(&pencil->columns, lu);
    return daex_equilibrate(ctx, &pencil->columns, lu->column, lu->row);
}

/* The geometric mean of the two scales keeps the symmetry, and no entry grows past the largest. */
static void make_scales_equal(const daex_pencil *pencil, daex_shifted *lu)
{
    for (int j = 0; j < pencil->columns.rows; j++) {
        lu->column[j] = ldexp(1, (ilogb(lu->row[j]) + ilogb(lu->column[j])) / 2);
        lu->row[j] = pencil->analysis->sign[j] * lu->column[j];
    }
}

static void find_values(const daex_pencil *pencil, double complex p, const daex_shifted *lu,
                        double complex *value)
{
    const daex_sparse *m = &pencil->columns;
    for (int j = 0; j < m->rows; j++)
        for (int q = m->start[j]; q < m->start[j + 1]; q++)
            value[q] = (p * pencil->e[q] - pencil->a[q]) * (lu->row[m->column[q]] * lu->column[j]);
}

static void factor_symmetric(const daex_pencil *pencil, const double complex *value,
                             daex_shifted *lu)
{
    const daex_ldlt_pattern *pattern = &pencil->analysis->symmetric;
    lu->regular = daex_ldlt_factor(&pencil->columns, value, &lu->factors->symmetric) <= FAIR_GROWTH;
    lu->entries = pattern->start[pattern->size];
    lu->operations = FRONTAL_COST * pattern->operations;
}

static void factor_general(const daex_pencil *pencil, double complex *value, daex_shifted *lu)
{
    const daex_sparse *m = &pencil->columns;
    daex_fronts *fronts = &lu->factors->fronts;
    if (daex_pencil_is_mesh(pencil))
        daex_fronts_factor(m, (double *)value, &pencil->analysis->fronts, FAIR_GROWTH, fronts);
    if (fronts->numeric) {
        lu->regular = true;
        lu->entries = fronts->entries;
        lu->operations = FRONTAL_COST * fronts->operations;
        return;
    }
    static const daex_klu_attempt attempts[] = {{PIVOT_THRESHOLD, DAEX_ORDER_GIVEN},
                                                {1, DAEX_ORDER_GIVEN}};
    daex_klu *klu = &lu->factors->klu;
    *klu = (daex_klu){.is_complex = true, .symbolic = pencil->analysis->klu.symbolic};
    daex_klu_factor(m, (double *)value, attempts, DAEX_LENGTH(attempts), FAIR_GROWTH, klu);
    lu->regular = klu->growth <= MOST_GROWTH;
    if (!klu->numeric)
        return;
    klu_z_flops(klu->symbolic, klu->numeric, &klu->common);
    lu->entries = (double)klu->numeric->lnz + klu->numeric->unz + klu->numeric->nzoff;
    lu->operations = klu->common.flops;
}

/* All that factoring allocates through the context, which no thread may do. */
static daex_status make_room(daex_context *ctx, daex_pencil *pencil, bool symmetric,
                             daex_shifted *lu)
{
    daex_pencil_analysis *analysis = pencil->analysis;
    DAEX_TRY(DAEX_NEW(ctx, lu->factors, 1));
    if (symmetric) {
        if (!analysis->symmetric.panels) {
            daex_ldlt_pattern_clear(&analysis->symmetric);
            DAEX_TRY(daex_ldlt_analyse(ctx, &pencil->columns, &analysis->symmetric));
        }
        return daex_ldlt_init(ctx, &analysis->symmetric, &lu->factors->symmetric);
    }
    if (analysis->mesh && !analysis->fronts.symbolic)
        DAEX_TRY(daex_fronts_analyse(ctx, &pencil->columns, &analysis->fronts));
    return analysis->mesh ? daex_fronts_init(ctx, pencil->columns.rows, &lu->factors->fronts)
                          : DAEX_OK;
}

static daex_status factor_all(daex_context *ctx, daex_pencil *pencil, bool symmetric,
                              const double complex *p, int count, daex_shifted *lu)
{
    const int size = pencil->columns.rows, entries = pencil->columns.entries;
    DAEX_OWNED double complex *values = NULL;
    DAEX_TRY(DAEX_NEW(ctx, values, (size_t)count * (size_t)entries));
    DAEX_TRY(scale(ctx, pencil, p[0], lu));
    if (symmetric)
        make_scales_equal(pencil, lu);
    for (int i = 0; i < count; i++) {
        DAEX_TRY(make_room(ctx, pencil, symmetric, &lu[i]));
        if (i > 0) {
            DAEX_TRY(daex_factors_new(ctx, lu->row, size, &lu[i].row));
            DAEX_TRY(daex_factors_new(ctx, lu->column, size, &lu[i].column));
        }
    }
#pragma omp parallel for if (entries > SHARED_ENTRIES)
    for (int i = 0; i < count; i++) {
        double complex *value = values + (size_t)i * (size_t)entries;
        find_values(pencil, p[i], &lu[i], value);
        if (symmetric)
            factor_symmetric(pencil, value, &lu[i]);
        else
            factor_general(pencil, value, &lu[i]);
    }
    for (int i = 0; i < count; i++)
        if (lu[i].factors->klu.common.status < KLU_OK)
            return daex_klu_fail(ctx, &lu[i].factors->klu.common, size);
    return DAEX_OK;
}

daex_status daex_shifted_factor(daex_context *ctx, daex_pencil *pencil, const double complex *p,
                                int count, daex_shifted *lu)
{
    for (int i = 0; i < count; i++)
        lu[i] = (daex_shifted){pencil, .regular = pencil->columns.rows == 0};
    if (!pencil->analysis)
        return DAEX_OK;
    if (pencil->analysis->sign) {
        DAEX_TRY(factor_all(ctx, pencil, true, p, count, lu));
        bool stable = true;
        for (int i = 0; i < count; i++)
            stable &= lu[i].regular;
        if (stable)
            return DAEX_OK;
        for (int i = 0; i < count; i++) {
            daex_shifted_clear(&lu[i]);
            lu[i].pencil = pencil;
        }
    }
    return factor_all(ctx, pencil, false, p, count, lu);
}

bool daex_shifted_is_symmetric(const daex_shifted *lu)
{
    return lu->factors && lu->factors->symmetric.value;
}

void daex_shifted_solve(const daex_shifted *lu, double complex *x)
{
    const int size = lu->pencil->columns.rows;
    if (size == 0)
        return;
    for (int i = 0; i < size; i++)
        x[i] *= lu->row[i];
    daex_klu *klu = &lu->factors->klu;
    if (daex_shifted_is_symmetric(lu))
        daex_ldlt_solve(&lu->factors->symmetric, x);
    else if (klu->numeric)
        klu_z_solve(klu->symbolic, klu->numeric, size, 1, (double *)x, &klu->common);
    else
        daex_fronts_solve(&lu->factors->fronts, size, (double *)x);
    for (int i = 0; i < size; i++)
        x[i] *= lu->column[i];
}
