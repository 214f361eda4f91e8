/* A minimal set of groups of rows that cannot hold together. */
#ifndef DAEX_POLYHEDRA_INFEASIBLE_SUBSYSTEM_H
#define DAEX_POLYHEDRA_INFEASIBLE_SUBSYSTEM_H

#include "polyhedra/constraints.h"

enum {
    DAEX_ROW_ALWAYS = -1, /* in place of a group: the row always holds, or is left out */
    DAEX_ROW_NEVER = -2,
};

/* `group` has an entry for each row. Marks the groups in `chosen`, preferring early ones; none if
 * the rows that always hold conflict by themselves. *found is false if there is no conflict. */
daex_status daex_infeasible_subsystem(daex_context *ctx, const daex_constraints *set,
                                      const int *group, int groups, bool *chosen, bool *found);

#endif
