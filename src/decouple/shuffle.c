#include "decouple/shuffle.h"

#include "base/disjoint_sets.h"
#include "base/memory.h"
#include "linalg/balance.h"
#include "linalg/echelon.h"

#include <limits.h>

/* Constraints stay implicit from this many entries, and as many more for each entry of A. Long rows
 * that fade are not only dear, but also cost the border's factors some digits. */
static const double DENSE_ENTRIES = 2e3, DENSE_ENTRIES_PER_ENTRY = 0.125;
enum {
    LEAST_MASS = 32 /* variables; behind a narrower one, a constraint is short */
};

/* The equations at one stage: left x' = right (x, e, e', ...). */
typedef struct stage {
    daex_stochastic_matrix left;
    daex_stochastic_matrix
        right;      /* only grows: the rows that later stages replaced are still there */
    int *right_row; /* for each equation */
    double *row_unit;
} stage;

static void stage_clear(stage *s)
{
    daex_stochastic_matrix_clear(&s->left);
    daex_stochastic_matrix_clear(&s->right);
    free(s->right_row);
    free(s->row_unit);
}

void daex_shuffle_clear(daex_shuffle *shuffle)
{
    daex_stochastic_matrix_clear(&shuffle->constraints);
    daex_stochastic_matrix_clear(&shuffle->rates);
    daex_sparse_clear(&shuffle->kernel);
    free(shuffle->rate_of);
    free(shuffle->dependent);
    free(shuffle->decisions);
    *shuffle = (daex_shuffle){0};
}

static daex_status copy_row(daex_context *ctx, daex_stochastic_matrix *to,
                            const daex_stochastic_matrix *from, int row, int shift)
{
    return daex_stochastic_push_part(ctx, to, from, row, 0, INT_MAX, shift, 1);
}

static daex_status first_stage(daex_context *ctx, const daex_stochastic_pencil *pencil,
                               int excitations, stage *s)
{
    const int n = pencil->e->values.rows;
    s->left.values.cols = n;
    s->right.values.cols = n + excitations;
    DAEX_TRY(daex_stochastic_reserve(ctx, &s->left, (size_t)pencil->e->values.entries));
    DAEX_TRY(
        daex_stochastic_reserve(ctx, &s->right, (size_t)pencil->a->values.entries + (size_t)n));
    DAEX_TRY(DAEX_NEW(ctx, s->row_unit, n));
    DAEX_TRY(DAEX_NEW(ctx, s->right_row, n));
    for (int i = 0; i < n; i++) {
        s->right_row[i] = i;
        s->row_unit[i] = pencil->row[i] * pencil->rate;
        DAEX_TRY(copy_row(ctx, &s->left, pencil->e, i, 0));
        DAEX_TRY(copy_row(ctx, &s->right, pencil->a, i, 0));
        if (pencil->b)
            DAEX_TRY(copy_row(ctx, &s->right, pencil->b, i, n));
        DAEX_TRY(daex_sparse_end_row(ctx, &s->left.values));
        DAEX_TRY(daex_sparse_end_row(ctx, &s->right.values));
    }
    return DAEX_OK;
}

/* Replaces each dependent row by the derivative of its constraint, one of those found last. */
static daex_status next_stage(daex_context *ctx, const daex_shuffle *shuffle,
                              const daex_echelon *echelon, int excitations, stage *s)
{
    const int n = s->left.values.rows, count = n - echelon->rank;
    const daex_stochastic_matrix *constraints = &shuffle->constraints;
    DAEX_AUTO(daex_stochastic_matrix) before = s->left;
    s->left = (daex_stochastic_matrix){.values.cols = n};
    s->right.values.cols += excitations;
    const int added =
        constraints->values.entries - constraints->values.start[constraints->values.rows - count];
    DAEX_TRY(daex_stochastic_reserve(ctx, &s->left, (size_t)before.values.entries + (size_t)added));
    for (int i = 0, k = 0; i < n; i++) {
        if (k < count && echelon->dependent[k] == i) {
            const int row = constraints->values.rows - count + k++;
            s->row_unit[i] = 1;
            s->right_row[i] = s->right.values.rows;
            DAEX_TRY(daex_stochastic_push_part(ctx, &s->left, constraints, row, 0, n, 0, 1));
            DAEX_TRY(daex_stochastic_push_part(ctx, &s->right, constraints, row, n, INT_MAX,
                                               excitations, -1));
            DAEX_TRY(daex_sparse_end_row(ctx, &s->right.values));
        } else {
            DAEX_TRY(copy_row(ctx, &s->left, &before, i, 0));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &s->left.values));
    }
    return DAEX_OK;
}

static daex_status add_constraints(daex_context *ctx, daex_noise *noise,
                                   const daex_stochastic_pencil *pencil,
                                   const daex_stochastic_matrix *kernel, const stage *s,
                                   daex_shuffle *shuffle)
{
    const int n = s->left.values.rows;
    DAEX_AUTO(daex_stochastic_matrix) weights = {0},
                                      found = {0}; /* weights is unsorted, which a product allows */
    DAEX_TRY(
        daex_stochastic_map_columns(ctx, kernel, s->right_row, s->right.values.rows, &weights));
    DAEX_TRY(daex_stochastic_product(ctx, noise, &weights, &s->right, &found));
    const daex_sparse *values = &found.values;
    shuffle->constraints.values.cols = values->cols;
    for (int i = 0; i < values->rows; i++) {
        double peak = 0;
        for (int p = values->start[i]; p < values->start[i + 1] && values->column[p] < n; p++)
            peak = fmax(peak, fabs(values->value[p]) * pencil->column[values->column[p]]);
        if (!isnormal(peak)) {
            shuffle->end = DAEX_SHUFFLE_ENDLESS;
            return DAEX_OK;
        }
        for (int p = values->start[i]; p < values->start[i + 1]; p++) {
            const daex_stochastic entry =
                daex_stochastic_scaled(found.entry[p], ldexp(1, -ilogb(peak)));
            /* No rank hangs on an input's term, and noise there would call for a derivative. */
            if (values->column[p] < n ||
                !(daex_stochastic_margin(&entry) < fmin(30 * noise->zero, noise->clear)))
                DAEX_TRY(
                    daex_stochastic_push(ctx, &shuffle->constraints, values->column[p], &entry));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &shuffle->constraints.values));
    }
    if (shuffle->constraints.values.rows > n)
        shuffle->end = DAEX_SHUFFLE_ENDLESS;
    return DAEX_OK;
}

/* `earlier` has the factors of the stage before, if m is a later stage. */
static daex_status find_kernel(daex_context *ctx, daex_noise *noise,
                               const daex_stochastic_matrix *m, const double *row_unit,
                               const double *column_unit, int attempt,
                               const daex_echelon_factors *earlier, daex_echelon *echelon)
{
    const int n = m->values.rows;
    DAEX_OWNED double *row = NULL, *column = NULL;
    DAEX_TRY(daex_factors_new(ctx, row_unit, n, &row));
    DAEX_TRY(daex_factors_new(ctx, column_unit, n, &column));
    DAEX_TRY(daex_equilibrate(ctx, &m->values, row, column));
    daex_pivoting pivoting = daex_pivoting_for(attempt, column);
    pivoting.noisy = earlier != NULL; /* the kernel of E itself is kept, and must be clean */
    pivoting.earlier = attempt == 0 ? earlier : NULL; /* the later ones are for better pivots */
    return daex_echelon_find(ctx, noise, m, &pivoting, echelon);
}

static daex_status keep_kernel(daex_context *ctx, daex_echelon *echelon, daex_shuffle *shuffle)
{
    shuffle->kernel = daex_sparse_take(&echelon->kernel.values);
    DAEX_TRY(DAEX_NEW(ctx, shuffle->dependent, shuffle->kernel.rows));
    for (int k = 0; k < shuffle->kernel.rows; k++)
        shuffle->dependent[k] = echelon->dependent[k];
    return DAEX_OK;
}

static daex_status decide(daex_context *ctx, daex_shuffle *shuffle, int rank, double kept,
                          double dropped)
{
    DAEX_TRY(DAEX_RESERVE(ctx, shuffle->decisions, shuffle->capacity, (size_t)shuffle->index + 1));
    shuffle->decisions[shuffle->index] = (daex_rank_decision){shuffle->index, rank, kept, dropped};
    return DAEX_OK;
}

/* The most variables that E couples with one that a constraint holds. A hidden constraint may hold
 * them all. */
static daex_status find_widest_mass(daex_context *ctx, const daex_sparse *e,
                                    const daex_sparse *constraints, int *widest)
{
    DAEX_AUTO(daex_disjoint_sets) groups = {0};
    DAEX_OWNED int *members = NULL;
    DAEX_TRY(daex_disjoint_sets_init(ctx, e->cols, &groups));
    DAEX_TRY(DAEX_NEW(ctx, members, e->cols));
    for (int i = 0; i < e->rows; i++)
        for (int p = e->start[i] + 1; p < e->start[i + 1]; p++)
            daex_disjoint_sets_join(&groups, e->column[p - 1], e->column[p]);
    for (int j = 0; j < e->cols; j++)
        members[daex_disjoint_sets_find(&groups, j)]++;
    *widest = 0;
    for (int p = 0; p < constraints->entries; p++) {
        const int j = constraints->column[p];
        const int size = j < e->cols ? members[daex_disjoint_sets_find(&groups, j)] : 0;
        *widest = size > *widest ? size : *widest;
    }
    return DAEX_OK;
}

/* E, with the columns of A in place of its empty ones: the next matrix of Maerz's chain. */
static daex_status complete_columns(daex_context *ctx, const stage *s, const int *rate_of,
                                    double rate, daex_stochastic_matrix *out)
{
    const daex_sparse *left = &s->left.values, *right = &s->right.values;
    out->values.cols = left->cols;
    for (int i = 0; i < left->rows; i++) {
        int p = left->start[i];
        for (int q = right->start[s->right_row[i]]; q < right->start[s->right_row[i] + 1]; q++) {
            if (right->column[q] >= left->cols || rate_of[right->column[q]] >= 0)
                continue;
            for (; p < left->start[i + 1] && left->column[p] < right->column[q]; p++)
                DAEX_TRY(daex_stochastic_push(ctx, out, left->column[p], &s->left.entry[p]));
            const daex_stochastic entry = daex_stochastic_scaled(s->right.entry[q], 1 / rate);
            DAEX_TRY(daex_stochastic_push(ctx, out, right->column[q], &entry));
        }
        for (; p < left->start[i + 1]; p++)
            DAEX_TRY(daex_stochastic_push(ctx, out, left->column[p], &s->left.entry[p]));
        DAEX_TRY(daex_sparse_end_row(ctx, &out->values));
    }
    return DAEX_OK;
}

/* Appends 0 = A x + B e - E r, with each row and each rate in its natural unit. */
static daex_status add_equations(daex_context *ctx, const daex_stochastic_pencil *pencil,
                                 const stage *s, daex_shuffle *shuffle)
{
    const daex_sparse *left = &s->left.values;
    shuffle->constraints.values.cols = s->right.values.cols;
    DAEX_TRY(daex_sparse_pad(ctx, &shuffle->rates.values, shuffle->constraints.values.rows));
    for (int i = 0; i < left->rows; i++) {
        DAEX_TRY(daex_stochastic_add_row(ctx, &shuffle->constraints, &s->right, s->right_row[i], 0,
                                         s->row_unit[i] / pencil->rate));
        for (int p = left->start[i]; p < left->start[i + 1]; p++) {
            const int j = left->column[p];
            const daex_stochastic entry =
                daex_stochastic_scaled(s->left.entry[p], -s->row_unit[i] * pencil->column[j]);
            DAEX_TRY(daex_stochastic_push(ctx, &shuffle->rates, shuffle->rate_of[j], &entry));
        }
        DAEX_TRY(daex_sparse_end_row(ctx, &shuffle->rates.values));
    }
    return DAEX_OK;
}

/* Ends the algorithm with implicit constraints, if they would be dense and this stage is the last.
 * The columns of E that are not empty are among those of a nonsingular matrix, so one elimination
 * decides both ranks. */
static daex_status end_implicitly(daex_context *ctx, const daex_noise *noise,
                                  const daex_stochastic_pencil *pencil, int attempt, const stage *s,
                                  daex_shuffle *shuffle)
{
    const int n = s->left.values.rows;
    DAEX_OWNED int *used = NULL, *rate_of = NULL;
    int rank, widest = 0;
    DAEX_TRY(daex_sparse_used_columns(ctx, &s->left.values, &used, &rank));
    DAEX_TRY(find_widest_mass(ctx, &pencil->e->values, &shuffle->constraints.values, &widest));
    if (widest < LEAST_MASS ||
        (double)(n - rank) * widest <
            DENSE_ENTRIES + DENSE_ENTRIES_PER_ENTRY * pencil->a->values.entries)
        return DAEX_OK;
    DAEX_TRY(DAEX_NEW(ctx, rate_of, n));
    for (int j = 0, k = 0; j < n; j++)
        rate_of[j] = k < rank && used[k] == j ? k++ : -1;

    DAEX_AUTO(daex_stochastic_matrix) next = {0};
    DAEX_AUTO(daex_echelon) echelon = {0};
    daex_noise own = *noise;
    DAEX_TRY(complete_columns(ctx, s, rate_of, pencil->rate, &next));
    DAEX_TRY(find_kernel(ctx, &own, &next, s->row_unit, pencil->column, attempt, NULL, &echelon));
    if (echelon.rank < n || !daex_echelon_is_clear(&echelon, &own))
        return DAEX_OK;
    DAEX_TRY(decide(ctx, shuffle, rank, echelon.kept, 0));
    shuffle->index++;
    DAEX_TRY(decide(ctx, shuffle, n, echelon.kept, 0));
    shuffle->rates.values.cols = rank;
    shuffle->rate_of = rate_of;
    rate_of = NULL;
    return add_equations(ctx, pencil, s, shuffle);
}

daex_status daex_shuffle_run(daex_context *ctx, daex_noise *noise,
                             const daex_stochastic_pencil *pencil, int attempt, int most_stages,
                             daex_shuffle *shuffle)
{
    const int n = pencil->e->values.rows, excitations = pencil->b ? pencil->b->values.cols : 0;
    DAEX_AUTO(stage) s = {0};
    DAEX_AUTO(daex_echelon_factors) earlier = {0};
    DAEX_TRY(first_stage(ctx, pencil, excitations, &s));
    shuffle->constraints.values.cols = s.right.values.cols;
    for (;; shuffle->index++) {
        if (pencil->implicit && shuffle->index > 0 && shuffle->index < most_stages)
            DAEX_TRY(end_implicitly(ctx, noise, pencil, attempt, &s, shuffle));
        if (shuffle->rate_of)
            return DAEX_OK;
        DAEX_AUTO(daex_echelon) echelon = {0};
        noise->dropped = 0;
        DAEX_TRY(find_kernel(ctx, noise, &s.left, s.row_unit, pencil->column, attempt,
                             shuffle->index > 0 ? &earlier : NULL, &echelon));

        if (!daex_echelon_is_clear(&echelon, noise))
            shuffle->end = DAEX_SHUFFLE_UNCLEAR;
        else if (echelon.rank < n && shuffle->index == most_stages)
            shuffle->end = DAEX_SHUFFLE_TOO_LONG;
        else if (echelon.rank < n)
            DAEX_TRY(add_constraints(ctx, noise, pencil, &echelon.kernel, &s, shuffle));

        DAEX_TRY(decide(ctx, shuffle, echelon.rank, echelon.kept,
                        echelon.rank < n ? noise->dropped : 0));
        shuffle->weakest_row = echelon.weakest_row;
        if (shuffle->index == 0)
            DAEX_TRY(keep_kernel(ctx, &echelon, shuffle));
        if (echelon.rank == n || shuffle->end != DAEX_SHUFFLE_COMPLETE)
            return DAEX_OK;
        DAEX_TRY(next_stage(ctx, shuffle, &echelon, excitations, &s));
        daex_echelon_factors_clear(&earlier);
        earlier = echelon.factors;
        echelon.factors = (daex_echelon_factors){0};
    }
}

bool daex_shuffles_agree(const daex_shuffle *a, const daex_shuffle *b)
{
    bool agree =
        a->end == DAEX_SHUFFLE_COMPLETE && b->end == DAEX_SHUFFLE_COMPLETE && a->index == b->index;
    for (int j = 0; agree && j <= a->index; j++)
        agree = a->decisions[j].rank == b->decisions[j].rank;
    return agree;
}

int daex_shuffle_stage_of(const daex_shuffle *shuffle, int size, int constraint)
{
    int found = 0;
    while ((constraint -= size - shuffle->decisions[found].rank) >= 0)
        found++;
    return found;
}
