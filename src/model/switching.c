#include "model/switching.h"

#include "base/instant.h"
#include "base/limits.h"
#include "base/memory.h"

void daex_switching_clear(daex_switching *switching)
{
    for (int k = 0; k < switching->count; k++) {
        daex_sparse_clear(&switching->item[k].guard);
        daex_sparse_clear(&switching->item[k].values);
        free(switching->item[k].assigned);
    }
    free(switching->item);
    free(switching->place);
    daex_names_clear(&switching->modes);
    *switching = (daex_switching){0};
}

daex_status daex_switching_add_mode(daex_context *ctx, daex_switching *switching, const char *name,
                                    daex_place place)
{
    const int mode = switching->modes.count;
    if (mode == DAEX_MAX_MODES)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, place, "mode %s passes the limit of %d modes", name,
                            DAEX_MAX_MODES);
    DAEX_TRY(DAEX_RESERVE(ctx, switching->place, switching->place_capacity, (size_t)mode + 1));
    switching->place[mode] = place;
    return daex_names_addf(ctx, &switching->modes, "%s", name);
}

daex_status daex_switching_add(daex_context *ctx, daex_switching *switching, daex_place place,
                               daex_switch **added)
{
    if (switching->count == DAEX_MAX_SWITCHES)
        return DAEX_FAIL_AT(ctx, DAEX_LIMIT, place, "this switch passes the limit of %d",
                            DAEX_MAX_SWITCHES);
    DAEX_TRY(DAEX_RESERVE(ctx, switching->item, switching->capacity, (size_t)switching->count + 1));
    *added = &switching->item[switching->count++];
    **added = (daex_switch){.place = place};
    return DAEX_OK;
}

daex_due daex_switch_due(const daex_switch *own, long double entered)
{
    const daex_bound window = own->window;
    if (own->trigger == DAEX_WHEN)
        return (daex_due){entered, INFINITY};
    if (own->trigger == DAEX_AFTER)
        return (daex_due){entered + window.lower, entered + window.upper};
    if (!daex_is_by((double)entered, window.upper))
        return (daex_due){INFINITY, INFINITY};
    return (daex_due){daex_is_by(window.lower, (double)entered) ? entered : window.lower,
                      daex_is_by(window.upper, (double)entered) ? entered : window.upper};
}
