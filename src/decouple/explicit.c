/* The explicit matrices Ap, Bp and T, column by column, and their size in advance. */
#include "base/limits.h"
#include "base/memory.h"
#include "decouple/bordered.h"

/* Following noise is worth its cost where someone may read the result: up to this order x size. */
static const double MOST_CLEANED = 4e4;
enum {
    SAMPLED_COLUMNS = 32,
    /* Past this order an explicit ODE is compared with itself only if it is very stiff: its entries
     * are rounded once, and the comparison would factor what may be a grid in three dimensions. */
    MOST_COMPARED_ORDER = 500,
};

typedef struct columns {
    daex_sparse of[2]; /* T and Ap, transposed */
} columns;

static void columns_clear(columns *c)
{
    daex_sparse_clear(&c->of[0]);
    daex_sparse_clear(&c->of[1]);
}

void daex_explicit_clear(daex_explicit *form)
{
    daex_sparse_clear(&form->Ap);
    daex_sparse_clear(&form->Bp);
    daex_sparse_clear(&form->T);
}

bool daex_decoupled_is_explicit(const daex_decoupled *system)
{
    return system->summary.index == 0 && system->dae->E.entries == system->size;
}

/* The ways to Ap. The last is tried if another fails its check. */
typedef enum route {
    CLEANED, /* by solves, with noise stored as zero */
    DIRECT,  /* by a product, if each state's derivative has an equation to itself */
    SOLVED,
} route;

/* The rows with xi' = rates x. Leaves fewer than the order if a state has no such equation. */
static daex_status find_rates(daex_context *ctx, const daex_decoupled *system, daex_sparse *rates)
{
    const daex_sparse *e_columns = &system->factors->e[DAEX_TRANSPOSED].values;
    rates->cols = system->size;
    for (int k = 0; k < system->summary.order; k++) {
        const int j = system->state[k].variable;
        int p = e_columns->start[j];
        while (p < e_columns->start[j + 1] &&
               daex_sparse_row_size(&system->dae->E, e_columns->column[p]) > 1)
            p++;
        if (p == e_columns->start[j + 1])
            break;
        const int first = rates->entries;
        DAEX_TRY(daex_sparse_add_row(ctx, rates, &system->dae->A, e_columns->column[p], 0, 1));
        for (int q = first; q < rates->entries; q++)
            rates->value[q] /= e_columns->value[p];
    }
    return DAEX_OK;
}

static daex_status build(daex_context *ctx, const daex_decoupled *system, route way,
                         const daex_sparse *rates, daex_explicit *form)
{
    const bool clean = way == CLEANED;
    DAEX_AUTO(daex_sparse) states = {0}, inputs = {0};
    DAEX_AUTO(columns) c = {0};
    DAEX_TRY(daex_sparse_identity(ctx, system->summary.order, &states));
    DAEX_TRY(daex_operator_run(ctx, system, daex_operator_apply_T,
                               way == DIRECT ? NULL : daex_operator_rate_of, clean, &states, c.of));
    DAEX_TRY(daex_sparse_transpose(ctx, &c.of[0], &form->T));
    daex_sparse_clear(&c.of[0]);
    DAEX_TRY(way == DIRECT ? daex_sparse_product(ctx, rates, &form->T, &form->Ap)
                           : daex_sparse_transpose(ctx, &c.of[1], &form->Ap));
    DAEX_TRY(daex_operator_run(ctx, system, daex_operator_solve_rate, NULL, clean,
                               &system->factors->b[DAEX_TRANSPOSED].values, &inputs));
    return daex_sparse_transpose(ctx, &inputs, &form->Bp);
}

static const char *name_of(const daex_decoupled *system, const daex_response_error *error)
{
    return daex_names_at(&system->dae->symbols->variables, error->variable);
}

static void report_doubts(daex_context *ctx, const daex_decoupled *system,
                          const daex_response_report *report, double horizon)
{
    const char *hint =
        horizon > 0 ? "" : DAEX_HINT "state a `horizon` to be checked over that time alone";
    const bool driven = report->driven.error > 0;
    const daex_response_error *entry = driven ? &report->driven : &report->started;
    if (report->inherent.error > 0)
        daex_report(
            ctx, DAEX_WARNING, system->dae->place,
            "the model is ill-conditioned over times of %.0e: the last bits of its matrices "
            "change its response there, and the ODE's differs from it by %.0e%s",
            1 / report->inherent.rate, report->inherent.error, hint);
    else if (report->ringing.error > 0)
        daex_report(ctx, DAEX_WARNING, system->dae->place,
                    "the ODE is ill-conditioned for %s: over times of %.0e, an oscillation drifts "
                    "by %.0e of its size%s",
                    name_of(system, &report->ringing), 1 / report->ringing.rate,
                    report->ringing.error, hint);
    else if (entry->error > 0)
        daex_report(ctx, driven ? DAEX_WARNING : DAEX_NOTE, system->dae->place,
                    "the ODE is ill-conditioned for %s: over times of %.0e, its small response to "
                    "%s alone is off by %.0e of itself%s",
                    name_of(system, entry), 1 / entry->rate,
                    driven ? "one input" : "a start in one state", entry->error, hint);
}

static daex_status build_checked(daex_context *ctx, const daex_decoupled *system, double horizon,
                                 double excused, route way, const daex_sparse *rates,
                                 daex_explicit *form)
{
    DAEX_TRY(build(ctx, system, way, rates, form));
    daex_progress(ctx, "validate", 0);
    double residual;
    DAEX_TRY(daex_residual_measure(ctx, system, form, &residual));
    if (!(residual <= daex_bordered_tolerance(system->factors, DAEX_MOST_RESIDUAL)))
        return DAEX_FAIL_AT(ctx, DAEX_UNDECIDED, system->dae->place,
                            "the explicit ODE leaves a residual of %.0e in the equations" DAEX_HINT
                            "the model is close to one of higher index; `daex info` shows each "
                            "rank decision, and --rank-tol forces them",
                            residual);
    daex_response_report report = {0};
    bool compared = system->size <= MOST_COMPARED_ORDER || !daex_decoupled_is_explicit(system);
    if (!compared)
        DAEX_TRY(daex_is_very_stiff(ctx, system, &form->Ap, horizon, &compared));
    if (compared)
        DAEX_TRY(daex_response_check(ctx, system, form, horizon, &report));
    form->residual = residual;
    form->error = daex_bordered_tolerance(system->factors, DAEX_MOST_RESPONSE_ERROR) +
                  report.inherent.error + report.ringing.error + report.driven.error +
                  report.started.error;
    if (report.own.error > 0)
        return DAEX_FAIL_AT(
            ctx, DAEX_UNDECIDED, system->dae->place,
            "double precision cannot hold this ODE: over times of %.0e, its "
            "response is off by %.0e, most of all in %s" DAEX_HINT
            "the time scales lie too far apart: remove the fastest parasitic element, "
            "give an amplifier less gain or an output resistance, "
            "state a shorter horizon, or give each slow difference, such as the voltage "
            "of a large floating capacitor, a variable of its own",
            1 / report.own.rate, report.own.error, name_of(system, &report.own));
    if (report.inherent.error > excused)
        return DAEX_FAIL_AT(
            ctx, DAEX_UNDECIDED, system->dae->place,
            "double precision cannot hold this model: over times of %.0e, the last bits of its "
            "matrices change its response by %.0e" DAEX_HINT
            "the time scales lie too far apart: join the nodes of the smallest resistors, "
            "remove the fastest parasitic element, or state a shorter horizon",
            1 / report.inherent.rate, report.inherent.error);
    report_doubts(ctx, system, &report, horizon);
    return DAEX_OK;
}

/* `excused` is the largest error for which the last bits of the data may be blamed. */
static daex_status build_by_any_route(daex_context *ctx, const daex_decoupled *system,
                                      double horizon, double excused, daex_explicit *form)
{
    if ((double)system->summary.order * system->size > DAEX_MAX_ENTRIES) {
        double in_ap, in_t;
        DAEX_TRY(daex_decoupled_estimate(ctx, system, &in_ap, &in_t));
        DAEX_TRY(daex_sparse_admit(ctx, fmax(in_ap, in_t)));
    }
    const bool small = (double)system->summary.order * system->size <= MOST_CLEANED;
    DAEX_AUTO(daex_sparse) rates = {0};
    if (!small)
        DAEX_TRY(find_rates(ctx, system, &rates));
    if (small || rates.rows == system->summary.order) {
        const daex_status status =
            build_checked(ctx, system, horizon, excused, small ? CLEANED : DIRECT, &rates, form);
        if (status != DAEX_UNDECIDED)
            return status;
        daex_explicit_clear(form); /* the solves keep errors that cancel each other */
    }
    return build_checked(ctx, system, horizon, excused, SOLVED, NULL, form);
}

daex_status daex_explicit_build(daex_context *ctx, const daex_decoupled *system, double horizon,
                                daex_explicit *form)
{
    return build_by_any_route(ctx, system, horizon, INFINITY, form);
}

daex_status daex_explicit_build_to_run(daex_context *ctx, const daex_decoupled *system,
                                       double horizon, daex_explicit *form)
{
    return build_by_any_route(ctx, system, horizon,
                              horizon > 0 ? DAEX_MOST_EXCUSED_ERROR : INFINITY, form);
}

daex_status daex_decoupled_estimate(daex_context *ctx, const daex_decoupled *system,
                                    double *ap_entries, double *t_entries)
{
    const int order = system->summary.order;
    const int count = order < SAMPLED_COLUMNS ? order : SAMPLED_COLUMNS;
    DAEX_AUTO(daex_sparse) sample = {.cols = order};
    DAEX_AUTO(columns) c = {0};
    for (int k = 0; k < count; k++) {
        DAEX_TRY(daex_sparse_push(ctx, &sample, (int)((k + 0.5) * order / count), 1));
        DAEX_TRY(daex_sparse_end_row(ctx, &sample));
    }
    DAEX_TRY(daex_operator_run(ctx, system, daex_operator_apply_T, daex_operator_rate_of, false,
                               &sample, c.of));
    const double share = count ? (double)order / count : 0;
    *t_entries = share * c.of[0].entries;
    *ap_entries = share * c.of[1].entries;
    return DAEX_OK;
}
