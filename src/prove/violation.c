/* A witness comes from verify's own search, on a grid whose last instant is the time in question.
 * The grid is made finer until inputs that are held over its steps reach the set. */
#include "base/memory.h"
#include "prove/proof.h"
#include "verify/intersection.h"

#include <math.h>

enum {
    FEWEST_STEPS = 100,
    MOST_STEPS = 100000,
    MOST_TIED_STEPS = 1000,
    MOST_DENSE_SIZE = 300, /* past this, a sparse expansion serves the search too */
};
static const double MOST_WALK_WORK = 2e10;

typedef struct attempt {
    daex_problem *problem;
    daex_findings *findings;
    int set;
    double *error;                 /* for each observed row */
    const daex_expanded *expanded; /* that the search reads, or NULL */
} attempt;

static daex_status replay(daex_context *ctx, const attempt *self, const daex_reach *reach,
                          const daex_grid *grid, const double *choice)
{
    daex_findings *findings = self->findings;
    daex_witness *witness = &findings->witness[self->set];
    DAEX_OWNED double *expected = NULL;
    DAEX_TRY(DAEX_NEW(ctx, expected, findings->observed.rows.rows));
    daex_claim claim = {
        .model = findings->model,
        .augmented = self->problem->augmented,
        .start = self->problem->start,
        .observed = &findings->observed,
        .grid = *grid,
        .set = self->set,
        .instant = reach->response.instant,
        .error = self->error,
    };
    daex_claim_choice(reach, choice, expected, &claim);
    daex_witness_clear(witness);
    DAEX_TRY(daex_witness_replay(ctx, &claim, witness));
    findings->results[self->set] =
        (daex_safety){findings->results[self->set].name, true, witness->trace.time[claim.instant],
                      witness->trace.trajectory};
    return DAEX_OK;
}

static daex_status try_grid(daex_context *ctx, const attempt *self, const daex_grid *grid,
                            int instant)
{
    const daex_observed *observed = &self->findings->observed;
    const int first = observed->first[self->set];
    DAEX_AUTO(daex_reach) reach = {0};
    DAEX_AUTO(daex_intersection) intersection = {0};
    DAEX_OWNED double *choice = NULL;
    const daex_engine_choice engine = {self->expanded ? DAEX_ENGINE_EXPANDED : DAEX_ENGINE_AUTO,
                                       self->expanded};
    DAEX_TRY(daex_reach_begin(ctx, self->problem->augmented, self->problem->start, &observed->rows,
                              grid->step, self->problem->expanded.expansion.horizon, engine,
                              &reach));
    for (int k = 0; k < instant; k++) {
        if (k % 16 == 0)
            daex_progress(ctx, "reach", (double)k / instant);
        DAEX_TRY(daex_reach_advance(ctx, &reach));
    }
    DAEX_TRY(daex_intersection_init(
        ctx, &reach, &self->findings->model->spec.unsafe[self->set].constraints,
        observed->row + first, observed->factor + first, &intersection));
    DAEX_TRY(daex_intersection_meet(ctx, &reach, self->error, &intersection, &choice));
    return choice ? replay(ctx, self, &reach, grid, choice) : DAEX_OK;
}

daex_status daex_find_violation(daex_context *ctx, daex_problem *problem,
                                const daex_side_of_set *side, int sides, daex_findings *findings,
                                int set, double time)
{
    const daex_augmented *augmented = problem->augmented;
    const daex_expansion *e = &problem->expanded.expansion;
    const bool sparse =
        e->method != DAEX_BY_MODES && augmented->size > MOST_DENSE_SIZE && !problem->tied;
    DAEX_OWNED double *error = NULL;
    DAEX_TRY(DAEX_NEW(ctx, error, e->rows));
    for (int i = 0; i < sides; i++)
        error[side[i].row] = fmax(error[side[i].row], side[i].give / fabs(side[i].factor));
    const attempt self = {problem, findings, set, error, sparse ? &problem->expanded : NULL};

    const double work = e->rows * (sparse ? (double)e->cols * (2 * e->terms + DAEX_TAYLOR_TERMS)
                                          : augmented->size * ((double)augmented->size + e->cols));
    const int fewest = sparse ? FEWEST_STEPS / 10 : FEWEST_STEPS;
    const double most =
        augmented->exosystem.free == 0 || time == 0
            ? 0
            : fmin(problem->tied ? MOST_TIED_STEPS : MOST_STEPS, MOST_WALK_WORK / work);
    for (int steps = fewest; !findings->results[set].unsafe && (steps == fewest || steps <= most);
         steps *= 10) {
        const double span = time > 0 ? time : fmin(e->horizon, 1 / e->rate);
        const daex_status status =
            try_grid(ctx, &self, &(daex_grid){span, span / steps, steps}, time > 0 ? steps : 0);
        if (status == DAEX_UNDECIDED || status == DAEX_LIMIT) {
            DAEX_OWNED char *cause = NULL;
            DAEX_TRY(daex_format(ctx, &cause, "%s", daex_context_error(ctx)->text));
            daex_report(ctx, DAEX_NOTE, findings->model->spec.unsafe[set].place,
                        "a witness was given up: %s", cause);
            break;
        }
        DAEX_TRY(status);
    }
    return DAEX_OK;
}
