#include "linalg/eigenvalues.h"

#include "base/memory.h"

#include <lapacke.h>

daex_status daex_eigenvalues_find(daex_context *ctx, daex_dense *m, double *real, double *imaginary)
{
    const int n = m->rows;
    if (n == 0)
        return DAEX_OK;
    DAEX_OWNED double *work = NULL;
    DAEX_TRY(DAEX_NEW(ctx, work, 4 * (size_t)n));
    if (LAPACKE_dgeev_work(LAPACK_COL_MAJOR, 'N', 'N', n, m->value, n, real, imaginary, NULL, 1,
                           NULL, 1, work, 4 * n) != 0)
        return DAEX_FAIL(ctx, DAEX_UNDECIDED, "the search for eigenvalues did not converge");
    return DAEX_OK;
}
