/* Junker's QuickXplain: halving finds k culprits among n groups in about 2 k log(n / k) tests. */
#include "polyhedra/infeasible_subsystem.h"

#include "base/memory.h"
#include "polyhedra/region.h"

typedef struct search {
    daex_context *ctx;
    const daex_constraints *set;
    const int *group;
    bool *active;
} search;

static daex_status is_empty(const search *self, bool *empty)
{
    const daex_sparse *m = &self->set->matrix;
    DAEX_AUTO(daex_constraints) subset = {.matrix.cols = m->cols};
    DAEX_AUTO(daex_region) region = {0};
    for (int i = 0; i < m->rows; i++) {
        const int group = self->group[i];
        if (group == DAEX_ROW_NEVER || (group >= 0 && !self->active[group]))
            continue;
        DAEX_TRY(daex_constraints_add_row(self->ctx, &subset, m, i, 0, self->set->bound[i]));
    }
    DAEX_TRY(daex_region_build(self->ctx, &subset, &region));
    *empty = region.form.empty;
    return DAEX_OK;
}

static void activate(const search *self, int begin, int end, bool active)
{
    for (int group = begin; group < end; group++)
        self->active[group] = active;
}

/* The active groups conflict. Switches off those from begin to end - 1 that this does not need. */
static daex_status thin(const search *self, int begin, int end)
{
    bool empty;
    activate(self, begin, end, false);
    DAEX_TRY(is_empty(self, &empty));
    if (empty)
        return DAEX_OK;
    activate(self, begin, end, true);
    if (end - begin <= 1)
        return DAEX_OK;
    const int middle = begin + (end - begin) / 2;
    DAEX_TRY(thin(self, middle, end));
    return thin(self, begin, middle);
}

daex_status daex_infeasible_subsystem(daex_context *ctx, const daex_constraints *set,
                                      const int *group, int groups, bool *chosen, bool *found)
{
    search self = {.ctx = ctx, .set = set, .group = group};
    self.active = chosen;
    activate(&self, 0, groups, true);
    DAEX_TRY(is_empty(&self, found));
    if (*found)
        return thin(&self, 0, groups);
    activate(&self, 0, groups, false);
    return DAEX_OK;
}
