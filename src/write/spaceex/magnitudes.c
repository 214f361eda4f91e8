/* About how large each state gets, from one run that starts at a far corner of the initial set and
 * holds the free inputs at their largest. It guides choices of form, and is no bound. */
#include "base/memory.h"
#include "linalg/expm.h"
#include "write/spaceex/spaceex.h"

enum {
    SAMPLES = 200,
    MOST_SIMULATED = 200 /* states and inputs; for more, the start's size must do */
};

static double far_end(daex_bound range, double otherwise)
{
    const double end = fabs(range.lower) > fabs(range.upper) ? range.lower : range.upper;
    return isfinite(end) ? end : otherwise;
}

static daex_status find_corner(daex_context *ctx, const daex_adapted *adapted, double *z)
{
    const daex_automaton *a = &adapted->automaton;
    if (adapted->shape != DAEX_BOX)
        DAEX_TRY(daex_initial_set_centre(ctx, &a->start, z));
    for (int i = 0; i < a->states; i++)
        z[i] = far_end(adapted->initial.bound[i], z[i]);
    for (int j = 0; j < a->inputs; j++)
        z[a->states + j] = far_end(a->input[j].range, 0);
    z[a->size] = 1;
    return DAEX_OK;
}

static daex_status run(daex_context *ctx, const daex_automaton *a, double *z, double *size)
{
    DAEX_AUTO(daex_sparse) square = {0};
    DAEX_AUTO(daex_dense) flow = {0};
    DAEX_AUTO(daex_dyadic_expm) expm = {0};
    DAEX_TRY(daex_sparse_copy(ctx, &a->flow, &square));
    DAEX_TRY(daex_sparse_pad(ctx, &square, square.cols));
    DAEX_TRY(daex_dense_from_sparse(ctx, &square, &flow));
    DAEX_TRY(daex_dyadic_expm_whole(ctx, &flow, a->horizon / SAMPLES, &expm));
    for (int sample = 0; sample < SAMPLES; sample++) {
        daex_dyadic_expm_advance(&expm, expm.step, z);
        for (int i = 0; i <= a->size; i++)
            size[i] = fmax(size[i], fabs(z[i]));
    }
    return DAEX_OK;
}

daex_status daex_spaceex_magnitudes(daex_context *ctx, daex_adapted *adapted)
{
    const daex_automaton *a = &adapted->automaton;
    DAEX_OWNED double *z = NULL;
    DAEX_TRY(DAEX_NEW(ctx, z, a->size + 1));
    DAEX_TRY(DAEX_NEW(ctx, adapted->magnitude, a->size + 1));
    double *size = adapted->magnitude;
    DAEX_TRY(find_corner(ctx, adapted, z));
    for (int i = 0; i <= a->size; i++)
        size[i] = fabs(z[i]);
    const daex_status status = a->size <= MOST_SIMULATED ? run(ctx, a, z, size) : DAEX_OK;
    for (int i = 0; i < a->states && status == DAEX_LIMIT; i++) /* the run overflowed */
        size[i] = INFINITY;
    return status == DAEX_LIMIT ? DAEX_OK : status;
}
