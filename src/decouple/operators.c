/* The maps of a decoupled system on many sparse vectors at once. See bordered.h for the formulas.
 */
#include "base/limits.h"
#include "base/memory.h"
#include "decouple/bordered.h"
#include <limits.h>

static const double SPARE_ROOM = 1.2;
enum {
    LEAST_BATCH = 32,  /* vectors */
    MOST_BATCHES = 32, /* each costs time in proportion to the model's size */
    WAVE = 8,          /* batches between reports of progress */
};

static daex_status solve(daex_context *ctx, daex_noise *noise, const daex_factored *f,
                         daex_side side, const daex_stochastic_matrix *right,
                         daex_stochastic_matrix *out)
{
    const daex_stochastic_matrix *m = &f->matrix[side == DAEX_PLAIN ? DAEX_TRANSPOSED : DAEX_PLAIN];
    return daex_stochastic_solve(ctx, noise, &f->lu, side, m, right, out);
}

daex_status daex_operator_apply_T(daex_context *ctx, const daex_decoupled *system,
                                  daex_noise *noise, const daex_stochastic_matrix *in,
                                  daex_stochastic_matrix *out)
{
    const daex_factored *basis = &system->factors->basis;
    DAEX_AUTO(daex_stochastic_matrix) right = {0}, with_rates = {0};
    DAEX_TRY(daex_stochastic_window(ctx, in, -daex_bordered_first_state(system), basis->lu.size,
                                    &right));
    if (basis->lu.size == system->size)
        return solve(ctx, noise, basis, DAEX_PLAIN, &right, out);
    DAEX_TRY(solve(ctx, noise, basis, DAEX_PLAIN, &right, &with_rates));
    return daex_stochastic_window(ctx, &with_rates, 0, system->size, out);
}

static daex_status times_T(daex_context *ctx, const daex_decoupled *system, daex_noise *noise,
                           const daex_stochastic_matrix *in, daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) solved = {0};
    DAEX_TRY(solve(ctx, noise, &system->factors->basis, DAEX_TRANSPOSED, in, &solved));
    return daex_stochastic_window(ctx, &solved, daex_bordered_first_state(system),
                                  system->summary.order, out);
}

daex_status daex_operator_solve_rate(daex_context *ctx, const daex_decoupled *system,
                                     daex_noise *noise, const daex_stochastic_matrix *in,
                                     daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) solved = {0};
    DAEX_TRY(solve(ctx, noise, &system->factors->border, DAEX_PLAIN, in, &solved));
    return daex_stochastic_map_columns(ctx, &solved, system->factors->state_of,
                                       system->summary.order, out);
}

daex_status daex_operator_rate_of(daex_context *ctx, const daex_decoupled *system,
                                  daex_noise *noise, const daex_stochastic_matrix *in,
                                  daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) right = {0};
    DAEX_TRY(daex_stochastic_product(ctx, noise, in, &system->factors->a[DAEX_TRANSPOSED], &right));
    return daex_operator_solve_rate(ctx, system, noise, &right, out);
}

static daex_status project(daex_context *ctx, const daex_decoupled *system, daex_noise *noise,
                           const daex_stochastic_matrix *in, daex_stochastic_matrix *out)
{
    DAEX_AUTO(daex_stochastic_matrix) right = {0};
    DAEX_TRY(daex_stochastic_product(ctx, noise, in, &system->factors->e[DAEX_TRANSPOSED], &right));
    return daex_operator_solve_rate(ctx, system, noise, &right, out);
}

typedef struct job {
    const daex_decoupled *system;
    daex_operator *first, *second;
    bool clean;
    const daex_sparse *in;
    int batch_size;
} job;

/* A context serves one thread, so each batch has its own. */
typedef struct batch {
    daex_context *ctx;
    daex_status status;
    daex_stochastic_matrix out[2];
} batch;

typedef struct wave {
    batch batch[WAVE];
} wave;

static void wave_clear(wave *w)
{
    for (int k = 0; k < WAVE; k++) {
        daex_context_free(w->batch[k].ctx);
        daex_stochastic_matrix_clear(&w->batch[k].out[0]);
        daex_stochastic_matrix_clear(&w->batch[k].out[1]);
    }
}

static daex_status run_batch(const job *j, int first_row, batch *p)
{
    daex_context *ctx = p->ctx;
    daex_noise own = j->system->factors->noise, *noise = j->clean ? &own : NULL;
    own.random.state += (uint64_t)first_row;
    DAEX_AUTO(daex_sparse) rows = {.cols = j->in->cols};
    DAEX_AUTO(daex_stochastic_matrix) in = {0};
    for (int i = first_row; i < j->in->rows && i < first_row + j->batch_size; i++)
        DAEX_TRY(daex_sparse_add_row(ctx, &rows, j->in, i, 0, 1));
    DAEX_TRY(daex_stochastic_from_data(ctx, noise, &rows, &in));
    DAEX_TRY(j->first(ctx, j->system, noise, &in, &p->out[0]));
    return j->second ? j->second(ctx, j->system, noise, &p->out[0], &p->out[1]) : DAEX_OK;
}

/* Appends result k of each batch. The first wave makes room for those that will follow, since an
 * array that grows leaves its old place unused. */
static daex_status collect(daex_context *ctx, const wave *w, int count, int k, double waves,
                           daex_sparse *out)
{
    double entries = 0;
    for (int b = 0; b < count && out->rows == 0; b++)
        entries += SPARE_ROOM * waves * w->batch[b].out[k].values.entries;
    DAEX_TRY(daex_sparse_reserve(ctx, out, (size_t)fmin(entries, DAEX_MAX_ENTRIES)));
    for (int b = 0; b < count; b++) {
        out->cols = w->batch[b].out[k].values.cols;
        DAEX_TRY(daex_sparse_append(ctx, out, &w->batch[b].out[k].values));
    }
    return DAEX_OK;
}

daex_status daex_operator_run(daex_context *ctx, const daex_decoupled *system, daex_operator *first,
                              daex_operator *second, bool clean, const daex_sparse *in,
                              daex_sparse *out)
{
    const int size = LEAST_BATCH * (in->rows / (LEAST_BATCH * MOST_BATCHES) + 1);
    const int batches =
        in->rows ? (in->rows + size - 1) / size : 1; /* an empty one sets the shape */
    const job j = {system, first, second, clean, in, size};
    for (int done = 0; done < batches; done += WAVE) {
        const int count = batches - done < WAVE ? batches - done : WAVE;
        DAEX_AUTO(wave) w = {0};
        for (int k = 0; k < count; k++)
            if (!(w.batch[k].ctx = daex_context_within(ctx, NULL)))
                return daex_no_memory(ctx);
        if (first == daex_operator_apply_T)
            daex_progress(ctx, "form", (double)done / batches);
#pragma omp parallel for schedule(dynamic) if (count > 1)
        for (int k = 0; k < count; k++)
            w.batch[k].status = run_batch(&j, (done + k) * size, &w.batch[k]);
        for (const batch *p = w.batch; p < w.batch + count; p++)
            if (p->status != DAEX_OK)
                return DAEX_FAIL(ctx, p->status, "%s", daex_context_error(p->ctx)->text);
        for (int k = 0; k < (second ? 2 : 1); k++)
            DAEX_TRY(collect(ctx, &w, count, k, (double)(batches - done) / count, &out[k]));
    }
    return DAEX_OK;
}

daex_status daex_decoupled_times_T(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *rows, daex_sparse *out)
{
    return daex_operator_run(ctx, system, times_T, NULL, true, rows, out);
}

daex_status daex_decoupled_project(daex_context *ctx, const daex_decoupled *system,
                                   const daex_sparse *x, daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) rows = {0}, images = {0};
    DAEX_TRY(daex_sparse_transpose(ctx, x, &rows));
    DAEX_TRY(daex_operator_run(ctx, system, project, NULL, true, &rows, &images));
    return daex_sparse_transpose(ctx, &images, out);
}

daex_status daex_decoupled_forcing(daex_context *ctx, const daex_decoupled *system,
                                   daex_sparse *out)
{
    DAEX_AUTO(daex_sparse) taken = {0};
    DAEX_AUTO(daex_feedthrough) f = {0};
    DAEX_TRY(daex_feedthrough_find(ctx, system, NULL, &f));
    DAEX_TRY(daex_sparse_product(ctx, &system->dae->A, &f.F[0], &taken));
    return daex_sparse_sum(ctx, 1, &system->factors->b[DAEX_PLAIN].values, 1, &taken, out);
}

daex_status daex_decoupled_mix_rows(daex_context *ctx, const daex_decoupled *system,
                                    daex_sparse *mix, daex_sparse *e)
{
    const daex_shuffle *shuffle = &system->factors->shuffle[DAEX_PLAIN];
    mix->cols = e->cols = system->size;
    for (int i = 0, k = 0; i < system->size; i++) {
        const bool dependent = k < shuffle->kernel.rows && shuffle->dependent[k] == i;
        DAEX_TRY(dependent ? daex_sparse_add_row(ctx, mix, &shuffle->kernel, k++, 0, 1)
                           : daex_sparse_add_unit_row(ctx, mix, i));
        DAEX_TRY(daex_sparse_add_row(ctx, e, &system->dae->E, i, 0, !dependent));
    }
    return DAEX_OK;
}

static bool holds_only_states(const daex_decoupled *system, const daex_sparse *rows, int row)
{
    for (int p = rows->start[row]; p < rows->start[row + 1]; p++)
        if (system->factors->state_of[rows->column[p]] < 0)
            return false;
    return true;
}

/* If a row is lambda C + r S, where S picks the states, then row x = r S x - lambda D e. */
static daex_status substitute(daex_context *ctx, const daex_decoupled *system, daex_noise *noise,
                              const daex_stochastic_matrix *rows, daex_stochastic_matrix *out)
{
    const daex_stochastic_matrix *constraints = &system->factors->shuffle[DAEX_PLAIN].constraints;
    const int n = system->size, order = system->summary.order;
    const int first_state = daex_bordered_first_state(system);
    DAEX_AUTO(daex_stochastic_matrix) multipliers = {0};
    DAEX_AUTO(daex_stochastic_matrix) meaning = {.values.cols =
                                                     order + constraints->values.cols - n};
    for (int i = 0; i < first_state + order; i++) {
        DAEX_TRY(i < first_state ? daex_stochastic_push_part(ctx, &meaning, constraints, i, n,
                                                             INT_MAX, order - n, -1)
                                 : daex_stochastic_push(ctx, &meaning, i - first_state,
                                                        &(daex_stochastic){.value = 1}));
        DAEX_TRY(daex_sparse_end_row(ctx, &meaning.values));
    }
    DAEX_TRY(solve(ctx, noise, &system->factors->basis, DAEX_TRANSPOSED, rows, &multipliers));
    return daex_stochastic_product(ctx, noise, &multipliers, &meaning, out);
}

/* A row that holds only states needs no solve. */
daex_status daex_decoupled_substitute(daex_context *ctx, const daex_decoupled *system,
                                      daex_noise *noise, const daex_stochastic_matrix *rows,
                                      daex_stochastic_matrix *out)
{
    const daex_sparse *m = &rows->values;
    DAEX_AUTO(daex_stochastic_matrix) others = {.values.cols = m->cols}, solved = {0}, direct = {0};
    for (int i = 0; i < m->rows; i++)
        if (!holds_only_states(system, m, i))
            DAEX_TRY(daex_stochastic_add_row(ctx, &others, rows, i, 0, 1));
    DAEX_TRY(substitute(ctx, system, noise, &others, &solved));
    DAEX_TRY(daex_stochastic_map_columns(ctx, rows, system->factors->state_of, 0, &direct));
    out->values.cols = solved.values.cols;
    for (int i = 0, next = 0; i < m->rows; i++)
        DAEX_TRY(holds_only_states(system, m, i)
                     ? daex_stochastic_add_row(ctx, out, &direct, i, 0, 1)
                     : daex_stochastic_add_row(ctx, out, &solved, next++, 0, 1));
    return DAEX_OK;
}
