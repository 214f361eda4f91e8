/* About how large each state gets, from one run that starts at a far corner of the initial set and
 * holds the free inputs at their largest. It guides choices of form, and is no bound. */
#include "automaton/steps.h"
#include "base/memory.h"
#include "linalg/expm.h"

#include <math.h>

enum {
    SAMPLES = 200,
    MOST_SIMULATED = 200 /* states and inputs; for more, the start's size must do */
};

static double far_end(double lower, double upper, double otherwise)
{
    const double end = fabs(lower) > fabs(upper) ? lower : upper;
    return isfinite(end) ? end : otherwise;
}

static daex_status find_corner(daex_context *ctx, const daex_automaton *a, double *z)
{
    if (!a->initial_is_box)
        DAEX_TRY(daex_initial_set_centre(ctx, &a->start, z));
    for (int i = 0; i < a->states; i++)
        z[i] = far_end(a->initial.bound[i].lower, a->initial.bound[i].upper, z[i]);
    for (int j = 0; j < a->augmented.exosystem.free; j++)
        z[a->states + j] = far_end(a->input[j].lower, a->input[j].upper, 0) / a->input[j].scale;
    z[a->size] = 1;
    return DAEX_OK;
}

static daex_status run(daex_context *ctx, const daex_automaton *a, double *z, double *size)
{
    const daex_sparse *flow = &a->flow;
    const int n = a->size + 1;
    DAEX_AUTO(daex_dense) rates = {0};
    DAEX_AUTO(daex_dense) step = {0};
    DAEX_AUTO(daex_dense) next = {0};
    DAEX_TRY(daex_dense_zero(ctx, n, n, &rates));
    DAEX_TRY(daex_dense_zero(ctx, n, 1, &next));
    for (int i = 0; i < flow->rows; i++)
        for (int p = flow->start[i]; p < flow->start[i + 1]; p++)
            daex_dense_column(&rates, flow->column[p])[i] = flow->value[p];
    DAEX_TRY(daex_expm(ctx, &rates, a->horizon / SAMPLES, &step));
    for (int sample = 0; sample < SAMPLES; sample++) {
        daex_dense_multiply(1, &step, DAEX_PLAIN, &(daex_dense){n, 1, z}, DAEX_PLAIN, 0, &next);
        for (int i = 0; i < n; i++) {
            z[i] = next.value[i];
            size[i] = fmax(size[i], fabs(z[i]));
        }
    }
    return DAEX_OK;
}

daex_status daex_automaton_add_magnitudes(daex_context *ctx, daex_automaton *a)
{
    DAEX_TRY(DAEX_NEW(ctx, a->magnitude, a->size + 1));
    double *size = a->magnitude;
    DAEX_OWNED double *z = NULL;
    DAEX_TRY(DAEX_NEW(ctx, z, a->size + 1));
    DAEX_TRY(find_corner(ctx, a, z));
    for (int i = 0; i <= a->size; i++)
        size[i] = fabs(z[i]);
    const daex_status status = a->size <= MOST_SIMULATED ? run(ctx, a, z, size) : DAEX_OK;
    for (int i = 0; i < a->states && status == DAEX_LIMIT; i++) /* the run overflowed */
        size[i] = INFINITY;
    return status == DAEX_LIMIT ? DAEX_OK : status;
}
