/* The Fj, each the first part of the border's solution for the right side (0, -Dj).
 *
 * A grid of resistors with a source at every node has a full F0, although Dj is as sparse as B. So
 * F is held only if a sample of its columns is sparse. Otherwise a solve gives a column, a row or a
 * product when it is asked for. */
#include "base/limits.h"
#include "base/memory.h"
#include "decouple/bordered.h"

#include <string.h>

enum {
    SAMPLE = 16, /* columns */
    BATCH = 256, /* right sides; noise takes ten times the room of a solution */
};
/* F is held up to this many entries, and as many more for each entry of A. */
static const double HELD_ENTRIES = 1e5, HELD_ENTRIES_PER_ENTRY = 4;

void daex_feedthrough_clear(daex_feedthrough *feedthrough)
{
    for (int j = 0; j < feedthrough->owned; j++)
        daex_sparse_clear(&feedthrough->F[j]);
    if (feedthrough->owned) {
        free(feedthrough->F);
        free(feedthrough->error);
    }
    *feedthrough = (daex_feedthrough){0};
}

static daex_status feedthrough_init(daex_context *ctx, int size, int depth, daex_feedthrough *out)
{
    DAEX_TRY(DAEX_NEW(ctx, out->F, depth));
    out->owned = depth;
    return DAEX_NEW(ctx, out->error, size);
}

static const daex_stochastic_matrix *constraints_of(const daex_decoupled *system)
{
    return &system->factors->shuffle[DAEX_PLAIN].constraints;
}

/* A row for each column of [D0 D1 ...] from `first` on: its right side for the border. */
static daex_status right_sides(daex_context *ctx, const daex_decoupled *system, int first,
                               int count, daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) d = {0}, columns = {0};
    DAEX_TRY(daex_stochastic_window(ctx, constraints_of(system), system->size + first, count, &d));
    DAEX_TRY(daex_stochastic_transpose(ctx, &d, &columns));
    out->values.cols = system->factors->border.lu.size;
    return daex_stochastic_append(ctx, out, &columns, system->size, -1);
}

/* About how many entries the solutions have in x. With few right sides, it is a bound. */
static daex_status estimate(daex_context *ctx, const daex_decoupled *system,
                            const daex_sparse *right, double enough, double *entries)
{
    const int used = daex_sparse_used_rows(right);
    *entries = (double)used * system->size;
    if (*entries <= enough || used < SAMPLE)
        return DAEX_OK;
    DAEX_AUTO(daex_sparse) sample = {.cols = right->cols}, solved = {0};
    for (int i = 0, seen = 0; i < right->rows; i++)
        if (daex_sparse_row_size(right, i) > 0 && seen++ % (used / SAMPLE) == 0)
            DAEX_TRY(daex_sparse_add_row(ctx, &sample, right, i, 0, 1));
    DAEX_TRY(daex_lu_solve_rows(ctx, &system->factors->border.lu, DAEX_PLAIN, &sample, &solved));
    *entries = 0;
    for (int p = 0; p < solved.entries; p++)
        *entries += solved.column[p] < system->size ? (double)used / sample.rows : 0;
    return DAEX_OK;
}

static daex_status solve_batch(daex_context *ctx, const daex_decoupled *system, daex_noise *noise,
                               daex_side side, const daex_stochastic_matrix *right, int first,
                               daex_stochastic_matrix *solved)
{
    const daex_factored *border = &system->factors->border;
    DAEX_AUTO(daex_stochastic_matrix) batch = {.values.cols = border->lu.size};
    for (int i = first; i < right->values.rows && i < first + BATCH; i++)
        DAEX_TRY(daex_stochastic_add_row(ctx, &batch, right, i, 0, 1));
    if (batch.values.entries == 0)
        return daex_sparse_zero(ctx, batch.values.rows, border->lu.size, &solved->values);
    const daex_side other = side == DAEX_PLAIN ? DAEX_TRANSPOSED : DAEX_PLAIN;
    return daex_stochastic_solve(ctx, noise, &border->lu, side, &border->matrix[other], &batch,
                                 solved);
}

/* The x of each right side, as a column. Raises the `error` of each variable, unless it is NULL. */
static daex_status solve_columns(daex_context *ctx, const daex_decoupled *system, daex_noise *noise,
                                 const daex_stochastic_matrix *right, double *error,
                                 daex_sparse *out)
{
    const int n = system->size;
    double entries;
    DAEX_TRY(estimate(ctx, system, &right->values, DAEX_MAX_ENTRIES, &entries));
    DAEX_TRY(daex_sparse_admit(ctx, entries));
    DAEX_AUTO(daex_sparse) rows = {.cols = n};
    for (int first = 0; first < right->values.rows; first += BATCH) {
        DAEX_AUTO(daex_stochastic_matrix) solved = {0};
        DAEX_TRY(solve_batch(ctx, system, noise, DAEX_PLAIN, right, first, &solved));
        for (int p = 0; error && p < solved.values.entries; p++) {
            const int i = solved.values.column[p];
            if (i < n)
                error[i] = fmax(error[i], 1 / daex_stochastic_margin(&solved.entry[p]));
        }
        DAEX_TRY(daex_sparse_slice_columns(ctx, &solved.values, 0, n, &rows));
    }
    return daex_sparse_transpose(ctx, &rows, out);
}

static daex_status form_by_columns(daex_context *ctx, const daex_decoupled *system,
                                   daex_noise *noise, daex_feedthrough *out)
{
    const int excitations = daex_dae_excitations(system->dae);
    for (int j = 0; j < out->owned; j++) {
        DAEX_AUTO(daex_stochastic_matrix) right = {0};
        DAEX_TRY(right_sides(ctx, system, j * excitations, excitations, &right));
        DAEX_TRY(solve_columns(ctx, system, noise, &right, out->error, &out->F[j]));
    }
    return DAEX_OK;
}

/* Appends a batch of rows of [F0 F1 ...], for the variables from `first` on, to each Fj. */
static daex_status split_rows(daex_context *ctx, const daex_stochastic_matrix *rows, int first,
                              int excitations, daex_feedthrough *out)
{
    const daex_sparse *values = &rows->values;
    for (int i = 0; i < values->rows; i++)
        for (int p = values->start[i]; p < values->start[i + 1]; p++)
            out->error[first + i] =
                fmax(out->error[first + i], 1 / daex_stochastic_margin(&rows->entry[p]));
    for (int j = 0; j < out->owned; j++)
        DAEX_TRY(daex_sparse_slice_columns(ctx, values, j * excitations, excitations, &out->F[j]));
    return DAEX_OK;
}

/* Row i of [F0 F1 ...] is y (0, -D), where y times the border is unit row i. `sides` is (0, -D)^T.
 */
static daex_status form_by_rows(daex_context *ctx, const daex_decoupled *system, daex_noise *noise,
                                const daex_stochastic_matrix *units,
                                const daex_stochastic_matrix *sides, daex_feedthrough *out)
{
    DAEX_AUTO(daex_stochastic_matrix) d = {0};
    DAEX_TRY(daex_stochastic_transpose(ctx, sides, &d));
    for (int first = 0; first < system->size; first += BATCH) {
        DAEX_AUTO(daex_stochastic_matrix) y = {0}, rows = {0};
        DAEX_TRY(solve_batch(ctx, system, noise, DAEX_TRANSPOSED, units, first, &y));
        DAEX_TRY(y.values.entries ? daex_stochastic_product(ctx, noise, &y, &d, &rows)
                                  : daex_sparse_pad(ctx, &rows.values, y.values.rows));
        DAEX_TRY(split_rows(ctx, &rows, first, daex_dae_excitations(system->dae), out));
    }
    return DAEX_OK;
}

daex_status daex_feedthrough_find(daex_context *ctx, const daex_decoupled *system,
                                  const bool *wanted, daex_feedthrough *out)
{
    if (!daex_feedthrough_is_factored(system)) {
        *out = (daex_feedthrough){system->held.F, system->held.error, 0};
        return DAEX_OK;
    }
    daex_noise noise = system->factors->noise;
    DAEX_AUTO(daex_stochastic_matrix) units = {.values.cols = system->size}, sides = {0};
    DAEX_TRY(feedthrough_init(ctx, system->size, system->depth, out));
    DAEX_TRY(
        right_sides(ctx, system, 0, system->depth * daex_dae_excitations(system->dae), &sides));
    for (int i = 0; i < system->size; i++) {
        if (system->factors->driven[i] && (!wanted || wanted[i]))
            DAEX_TRY(daex_stochastic_push(ctx, &units, i, &(daex_stochastic){.value = 1}));
        DAEX_TRY(daex_sparse_end_row(ctx, &units.values));
    }
    const int rows = units.values.entries, columns = daex_sparse_used_rows(&sides.values);
    return wanted && rows < columns && (double)rows * columns <= DAEX_MAX_ENTRIES
               ? form_by_rows(ctx, system, &noise, &units, &sides, out)
               : form_by_columns(ctx, system, &noise, out);
}

daex_status daex_feedthrough_times(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *m, daex_sparse *out)
{
    daex_noise noise = system->factors->noise;
    DAEX_AUTO(daex_sparse) columns = {0};
    DAEX_AUTO(daex_stochastic_matrix) weights = {0}, sides = {0}, right = {0};
    DAEX_TRY(daex_sparse_transpose(ctx, m, &columns));
    DAEX_TRY(daex_stochastic_from_data(ctx, &noise, &columns, &weights));
    DAEX_TRY(right_sides(ctx, system, 0, m->rows, &sides));
    DAEX_TRY(daex_stochastic_product(ctx, &noise, &weights, &sides, &right));
    return solve_columns(ctx, system, &noise, &right, NULL, out);
}

daex_status daex_feedthrough_add(daex_context *ctx, const daex_decoupled *system, const double *e,
                                 double *x)
{
    const int n = system->size, excitations = daex_dae_excitations(system->dae);
    if (!daex_feedthrough_is_factored(system)) {
        for (int j = 0; j < system->depth; j++)
            daex_sparse_apply(&system->held.F[j], 1, e + (size_t)j * (size_t)excitations, x);
        return DAEX_OK;
    }
    const daex_sparse *constraints = &constraints_of(system)->values;
    const daex_lu *lu = &system->factors->border.lu;
    DAEX_OWNED double *point = NULL, *right = NULL;
    DAEX_TRY(DAEX_NEW(ctx, point, constraints->cols));
    DAEX_TRY(DAEX_NEW(ctx, right, 4 * (size_t)lu->size));
    memcpy(point + n, e, (size_t)system->depth * (size_t)excitations * sizeof *e);
    daex_sparse_apply(constraints, -1, point, right + n);
    daex_lu_solve_refined(lu, DAEX_PLAIN, right, right + lu->size);
    for (int i = 0; i < n; i++)
        x[i] += system->factors->driven[i] ? right[i] : 0;
    return DAEX_OK;
}

daex_status daex_feedthrough_probe(daex_context *ctx, const daex_decoupled *system,
                                   daex_stochastic_matrix *x)
{
    const int excitations = daex_dae_excitations(system->dae);
    daex_noise noise = system->factors->noise;
    DAEX_OWNED double *e = NULL;
    DAEX_AUTO(daex_stochastic_matrix) weights = {.values.cols = excitations}, sides = {0},
                                      right = {0};
    DAEX_TRY(DAEX_NEW(ctx, e, excitations));
    daex_probe_excitation(system, &(daex_random){1}, e);
    for (int k = 0; k < excitations; k++)
        DAEX_TRY(daex_stochastic_push(ctx, &weights, k, &(daex_stochastic){.value = e[k]}));
    DAEX_TRY(daex_sparse_end_row(ctx, &weights.values));
    DAEX_TRY(right_sides(ctx, system, 0, excitations, &sides));
    DAEX_TRY(daex_stochastic_product(ctx, &noise, &weights, &sides, &right));
    return solve_batch(ctx, system, &noise, DAEX_PLAIN, &right, 0, x);
}

/* ---- What is known of F from the start ---- */

static void note_derivative(daex_decoupled *system, int excitation, int derivative)
{
    system->depth = derivative + 1;
    if (excitation < daex_dae_inputs(system->dae))
        system->factors->derivatives[excitation] = derivative;
}

static void note_driven(daex_decoupled *system, const daex_sparse *m)
{
    for (int i = 0; i < system->size; i++)
        system->factors->driven[i] |= daex_sparse_row_size(m, i) > 0;
}

static daex_status hold(daex_context *ctx, int terms, daex_decoupled *system)
{
    DAEX_TRY(feedthrough_init(ctx, system->size, terms, &system->held));
    DAEX_TRY(form_by_columns(ctx, system, &system->factors->noise, &system->held));
    for (int j = 0; j < terms; j++) {
        const daex_sparse *F = &system->held.F[j];
        for (int p = 0; p < F->entries; p++)
            note_derivative(system, F->column[p], j);
        note_driven(system, F);
    }
    return DAEX_OK;
}

/* C Fj = -Dj, so a column of Fj is zero just if that of Dj is. Only the rates of implicit
 * constraints can take up a column of Dj instead, and then it has to be solved for. */
static daex_status find_derivatives(daex_context *ctx, const daex_stochastic_matrix *sides,
                                    daex_decoupled *system)
{
    const int excitations = daex_dae_excitations(system->dae);
    const bool implicit = system->factors->shuffle[DAEX_PLAIN].rate_of;
    for (int first = excitations; first < sides->values.rows; first += BATCH) {
        DAEX_AUTO(daex_stochastic_matrix) solved = {0};
        if (implicit)
            DAEX_TRY(solve_batch(ctx, system, &system->factors->noise, DAEX_PLAIN, sides, first,
                                 &solved));
        for (int k = first; k < sides->values.rows && k < first + BATCH; k++)
            if (implicit ? daex_row_touches(&solved.values, k - first, 0, system->size)
                         : daex_sparse_row_size(&sides->values, k) > 0)
                note_derivative(system, k % excitations, k / excitations);
    }
    return DAEX_OK;
}

/* A variable has a row in F if it responds to a random excitation, for some derivative. */
static daex_status find_driven(daex_context *ctx, daex_decoupled *system)
{
    const int excitations = daex_dae_excitations(system->dae);
    DAEX_OWNED double *e = NULL;
    DAEX_AUTO(daex_sparse) probes = {.cols = system->depth}, responses = {0};
    DAEX_TRY(DAEX_NEW(ctx, e, excitations));
    daex_probe_excitation(system, &(daex_random){1}, e);
    for (int k = 0; k < system->depth * excitations; k++) {
        DAEX_TRY(daex_sparse_push(ctx, &probes, k / excitations, e[k % excitations]));
        DAEX_TRY(daex_sparse_end_row(ctx, &probes));
    }
    DAEX_TRY(daex_feedthrough_times(ctx, system, &probes, &responses));
    note_driven(system, &responses);
    return DAEX_OK;
}

daex_status daex_feedthrough_prepare(daex_context *ctx, daex_decoupled *system)
{
    const daex_dae *dae = system->dae;
    const int terms = system->summary.index > 0 ? system->summary.index : 1;
    const double most = HELD_ENTRIES + HELD_ENTRIES_PER_ENTRY * dae->A.entries;
    DAEX_AUTO(daex_stochastic_matrix) sides = {0};
    double entries;
    system->depth = 1;
    DAEX_TRY(DAEX_NEW(ctx, system->factors->derivatives, daex_dae_inputs(dae)));
    DAEX_TRY(DAEX_NEW(ctx, system->factors->driven, system->size));
    DAEX_TRY(right_sides(ctx, system, 0, terms * daex_dae_excitations(dae), &sides));
    DAEX_TRY(estimate(ctx, system, &sides.values, most, &entries));
    if (entries <= most || daex_sparse_used_rows(&sides.values) < SAMPLE ||
        !daex_dae_is_linear(dae))
        return hold(ctx, terms, system);
    DAEX_TRY(find_derivatives(ctx, &sides, system));
    return find_driven(ctx, system);
}
