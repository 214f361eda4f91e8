#include "linalg/pivot_growth.h"

#include "base/memory.h"

#include <math.h>

void daex_klu_clear(daex_klu *klu)
{
    if (klu->is_complex)
        klu_z_free_numeric(&klu->numeric, &klu->common);
    else
        klu_free_numeric(&klu->numeric, &klu->common);
    klu_free_symbolic(&klu->own, &klu->common);
}

static void make_attempt(const daex_sparse *m, double *value, daex_klu_attempt attempt,
                         daex_klu *klu)
{
    klu_common *common = &klu->common;
    daex_klu_clear(klu);
    klu_defaults(common);
    common->tol = attempt.threshold;
    common->scale = 0;
    if (attempt.ordering != DAEX_ORDER_GIVEN) {
        common->ordering = (int)attempt.ordering;
        klu->symbolic = klu->own = klu_analyze(m->rows, m->start, m->column, common);
    }
    if (klu->symbolic)
        klu->numeric = (klu->is_complex ? klu_z_factor : klu_factor)(m->start, m->column, value,
                                                                     klu->symbolic, common);
    if (klu->numeric)
        (klu->is_complex ? klu_z_rgrowth : klu_rgrowth)(m->start, m->column, value, klu->symbolic,
                                                        klu->numeric, common);
    klu->growth = klu->numeric ? 1 / common->rgrowth : INFINITY;
}

void daex_klu_factor(const daex_sparse *columns, double *value, const daex_klu_attempt *attempts,
                     int count, double fair, daex_klu *klu)
{
    for (int k = 0; k < count; k++) {
        make_attempt(columns, value, attempts[k], klu);
        /* A real zero pivot is an answer. A shift is meant to be regular, so it gets another try.
         */
        const bool singular = klu->common.status == KLU_SINGULAR && !klu->is_complex;
        if (klu->growth <= fair || klu->common.status < KLU_OK || singular)
            return;
    }
}

daex_status daex_klu_fail(daex_context *ctx, const klu_common *common, int rows)
{
    if (common->status == KLU_OUT_OF_MEMORY)
        return daex_no_memory(ctx);
    return DAEX_FAIL(ctx, DAEX_LIMIT, "the factors of a matrix of %d rows are too large", rows);
}
