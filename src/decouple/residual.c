/* The decoupled system against the model's own matrices. For random xi and e it must hold that
 *
 *     E T Ap xi = A T xi,     E T Bp e = A F0 e + B e,     E Fj e = A F(j+1) e.
 *
 * Each row's residual is taken against the size of that row's own terms, so a small equation
 * counts as much as a large one. */
#include "base/memory.h"
#include "decouple/bordered.h"

#include <string.h>

/* A row whose terms are all noise is judged against this share of the largest row. */
static const double FLOOR = 1e-2;

/* A vector over the variables, with the size of the terms that each entry was summed from. */
typedef struct sized {
    double *value, *size;
} sized;

typedef struct probe {
    const daex_decoupled *system;
    const daex_explicit *form;
    sized x, slope, row;
    double *xi, *rate, *e;
    double *storage;
    double worst;
} probe;

static void probe_clear(probe *p)
{
    free(p->storage);
}

static void wipe(const probe *p, sized v)
{
    memset(v.value, 0, (size_t)p->system->size * sizeof *v.value);
    memset(v.size, 0, (size_t)p->system->size * sizeof *v.size);
}

static void add_product(const daex_sparse *m, double sign, sized in, sized out)
{
    for (int i = 0; i < m->rows; i++) {
        double value = out.value[i], size = out.size[i];
        for (int q = m->start[i]; q < m->start[i + 1]; q++) {
            value += sign * m->value[q] * in.value[m->column[q]];
            size += fabs(m->value[q] * in.size[m->column[q]]);
        }
        out.value[i] = value;
        out.size[i] = size;
    }
}

static daex_status apply_T(daex_context *ctx, const probe *p, double *xi, sized x)
{
    wipe(p, x);
    if (p->form) {
        add_product(&p->form->T, 1, (sized){xi, xi}, x);
        return DAEX_OK;
    }
    DAEX_TRY(daex_decoupled_apply_T(ctx, p->system, xi, x.value));
    /* |T| |xi| is not at hand, but with other signs the terms seldom cancel as well. */
    daex_random random = {3};
    for (int k = 0; k < p->system->summary.order; k++)
        p->row.value[k] = xi[k] * daex_random_probe(&random);
    DAEX_TRY(daex_decoupled_apply_T(ctx, p->system, p->row.value, x.size));
    for (int i = 0; i < p->system->size; i++)
        x.size[i] = fmax(fabs(x.size[i]), fabs(x.value[i]));
    return DAEX_OK;
}

/* p->slope = T (Ap xi + Bp e); e may be NULL. */
static daex_status find_slope(daex_context *ctx, const probe *p, const double *e)
{
    if (p->form) {
        memset(p->rate, 0, (size_t)p->system->summary.order * sizeof *p->rate);
        daex_sparse_apply(e ? &p->form->Bp : &p->form->Ap, 1, e ? e : p->xi, p->rate);
    } else {
        DAEX_TRY(daex_decoupled_rate(ctx, p->system, p->xi, e, p->rate));
    }
    return apply_T(ctx, p, p->rate, p->slope);
}

/* Judges E slope = A x, with B e on the right too if `driven`. */
static void judge(probe *p, bool driven)
{
    const daex_dae *dae = p->system->dae;
    const double *unit = p->system->units.row;
    wipe(p, p->row);
    add_product(&dae->E, -1, p->slope, p->row);
    add_product(&dae->A, 1, p->x, p->row);
    if (driven)
        add_product(&p->system->factors->b[DAEX_PLAIN].values, 1, (sized){p->e, p->e}, p->row);
    double largest = 0;
    for (int i = 0; i < dae->E.rows; i++)
        largest = fmax(largest, unit[i] * p->row.size[i]);
    for (int i = 0; i < dae->E.rows; i++)
        if (p->row.value[i] != 0) {
            const double share =
                fabs(p->row.value[i]) / (p->row.size[i] + FLOOR * largest / unit[i]);
            p->worst = isnan(share) ? INFINITY : fmax(p->worst, share);
        }
}

/* Without the entries of F, other signs show the size of the terms, as they do for T. */
static daex_status feed_through(daex_context *ctx, const probe *p, int derivative, sized out)
{
    const daex_decoupled *system = p->system;
    wipe(p, out);
    if (derivative >= system->depth)
        return DAEX_OK;
    if (!daex_feedthrough_is_factored(system)) {
        add_product(&system->held.F[derivative], 1, (sized){p->e, p->e}, out);
        return DAEX_OK;
    }
    const size_t excitations = (size_t)daex_dae_excitations(system->dae);
    DAEX_OWNED double *all = NULL;
    DAEX_TRY(DAEX_NEW(ctx, all, (size_t)system->depth * excitations));
    double *e = memcpy(all + (size_t)derivative * excitations, p->e, excitations * sizeof *e);
    DAEX_TRY(daex_feedthrough_add(ctx, system, all, out.value));
    daex_random random = {3};
    for (size_t k = 0; k < excitations; k++)
        e[k] *= daex_random_probe(&random);
    DAEX_TRY(daex_feedthrough_add(ctx, system, all, out.size));
    for (int i = 0; i < system->size; i++)
        out.size[i] = fmax(fabs(out.size[i]), fabs(out.value[i]));
    return DAEX_OK;
}

void daex_probe_excitation(const daex_decoupled *system, daex_random *random, double *e)
{
    const daex_sparse *columns = &system->factors->b[DAEX_TRANSPOSED].values;
    for (int k = 0; k < columns->rows; k++) {
        const double peak = daex_row_peak(columns, k, system->units.row);
        e[k] = peak > 0 ? daex_random_probe(random) / peak : 0;
    }
}

void daex_probe_states(const daex_decoupled *system, daex_random *random, double *xi)
{
    for (int k = 0; k < system->summary.order; k++)
        xi[k] = daex_random_probe(random) * system->units.column[system->state[k].variable];
}

daex_status daex_residual_measure(daex_context *ctx, const daex_decoupled *system,
                                  const daex_explicit *form, double *residual)
{
    const size_t n = (size_t)system->size;
    DAEX_AUTO(probe) p = {.system = system, .form = form};
    DAEX_TRY(DAEX_NEW(ctx, p.storage, 8 * n + (size_t)daex_dae_excitations(system->dae)));
    double **const parts[] = {&p.x.value,  &p.x.size, &p.slope.value, &p.slope.size, &p.row.value,
                              &p.row.size, &p.xi,     &p.rate,        &p.e};
    for (int k = 0; k < DAEX_LENGTH(parts); k++)
        *parts[k] = p.storage + (size_t)k * n;
    daex_random random = {2};

    daex_probe_excitation(system, &random, p.e);
    DAEX_TRY(find_slope(ctx, &p, p.e));
    for (int j = 0; j <= system->depth; j++) {
        DAEX_TRY(feed_through(ctx, &p, j, p.x));
        judge(&p, j == 0);
        const sized next = p.slope;
        p.slope = p.x;
        p.x = next;
    }

    daex_probe_states(system, &random, p.xi);
    DAEX_TRY(apply_T(ctx, &p, p.xi, p.x));
    DAEX_TRY(find_slope(ctx, &p, NULL));
    judge(&p, false);
    *residual = p.worst;
    return DAEX_OK;
}
