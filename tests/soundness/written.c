/* The initial set that `convert --to julia` writes, read back exactly, against the true one. */
#include "soundness/trial.h"

#include "write/readback.h"

#include <ctype.h>

enum {
    RANDOM_DIRECTIONS = 8
};

/* As shares of the states' sizes: how far the two sets may differ, and by how much a flat set is
 * widened if the last bits of its numbers leave it empty. */
static const double SET_ERROR = 1e-7, LAST_BITS = 1e-13;

/* Over the file's states and then the number 1. */
typedef struct written {
    int states;
    const char *name[QUANTITIES];
    double size[QUANTITIES], tolerance[QUANTITIES];
    polytope truth;
    exact equalities, inequalities;
} written;

/* The quantity that a state is named after; NAME_state is only its part V xi. */
static int state_quantity(const trial *t, const char *state, bool *part)
{
    for (int q = 0; q < ONE; q++) {
        const int k = q < MOST_VARIABLES ? 0 : (q - MOST_VARIABLES) % DERIVATIVES;
        if (!t->p.name[q])
            continue;
        *part = strcmp(state, pool_text("%s_state", t->p.name[q])) == 0;
        if (*part ||
            strcmp(state, k ? pool_text("%s_d%d", t->p.name[q - k], k) : t->p.name[q]) == 0)
            return q;
    }
    return NOTHING;
}

/* False if a state is one of the variables that the netlist reader adds. */
static bool find_states(const trial *t, const xml_model *xml, written *w)
{
    double noise[QUANTITIES];
    trial_noise(t, noise);
    exact map = exact_zero(QUANTITIES, t->o.flow.rows);
    for (int i = 0; i < xml->params.count; i++) {
        const char *name = daex_names_at(&xml->params, i);
        if (!xml->flow_text[i] || strcmp(name, "t") == 0)
            continue;
        bool part = false;
        const int q = state_quantity(t, name, &part), k = w->states++;
        require(q != NOTHING || t->p.family == NETLISTS);
        if (q == NOTHING)
            return false;
        exact_add(map, k, 0, exact_decimal(1), exact_row(part ? t->o.V : t->o.value, q));
        w->name[k] = name;
        w->size[k] = interval_size(polytope_range(t->o.start, exact_row(map, k)));
        w->tolerance[k] = SET_ERROR * w->size[k] + noise[q];
    }
    exact_add(map, w->states, 0, exact_decimal(1), exact_row(t->o.value, ONE));
    map.rows = w->states + 1;
    w->truth = polytope_image(t->o.start, map);
    return true;
}

/* Adds SUM >= SUM, SUM <= SUM or SUM == SUM, unless it names the clock or a free input. */
static void read_constraint(written *w, const char *text)
{
    const exact row = exact_zero(1, w->states + 1), unit = exact_identity(1);
    const bool equality = strstr(text, "==");
    double side = strchr(text, '<') ? -1 : 1, sign = 1;
    while (*text) {
        if (!isalnum(*text)) {
            side *= text[0] == '=' && text[1] != '=' ? -1 : 1;
            sign *= *text++ == '-' ? -1 : 1;
            continue;
        }
        char *end = (char *)text;
        mpq_ptr factor = exact_decimal(0);
        mpq_set_d(factor, side * sign * (isdigit(*text) ? strtod(text, &end) : 1));
        text = end + (*end == '*');
        const int length = (int)strcspn(text, " \n)");
        int k = length ? 0 : w->states;
        while (k < w->states && strcmp(w->name[k], pool_text("%.*s", length, text)) != 0)
            k++;
        if (length && k == w->states)
            return;
        exact_add(row, 0, k, factor, unit);
        text += length;
        sign = 1;
    }
    exact *kind = equality ? &w->equalities : &w->inequalities;
    *kind = exact_above(*kind, row);
}

/* The sum of |row| times the amounts. */
static double weighed(exact row, const double *amounts)
{
    double sum = 0;
    for (int k = 0; k < row.columns - 1; k++)
        sum += fabs(mpq_get_d(exact_at(row, 0, k))) * amounts[k];
    return sum;
}

static polytope widened(const written *w)
{
    const exact opposite = exact_zero(w->equalities.rows, w->states + 1);
    exact_add(opposite, 0, 0, exact_decimal(-1), w->equalities);
    const exact rows = exact_above(exact_above(w->equalities, opposite), w->inequalities);
    for (int i = 0; i < rows.rows; i++)
        exact_add(rows, i, w->states,
                  exact_decimal(LAST_BITS * weighed(exact_row(rows, i), w->size)),
                  exact_identity(1));
    return polytope_of(exact_zero(0, rows.columns), rows);
}

/* The two sets' extents along each axis, each written normal, and some random directions. */
static void compare_extents(trial *t, const written *w, polytope set, bool enlarged)
{
    const exact random = exact_zero(RANDOM_DIRECTIONS, w->states + 1);
    for (int i = 0; i < random.rows; i++)
        for (int k = 0; k < w->states; k++)
            mpq_set_d(exact_at(random, i, k), daex_random_probe(&t->random) / w->tolerance[k]);
    const exact directions = exact_above(exact_above(exact_identity(w->states + 1), random),
                                         exact_above(w->equalities, w->inequalities));
    for (int i = 0; i < directions.rows; i++) {
        const exact row = exact_row(directions, i);
        const interval right = polytope_range(w->truth, row), found = polytope_range(set, row);
        const double tolerance = weighed(row, w->tolerance);
        const bool less = found.low > right.low + tolerance || found.high < right.high - tolerance;
        const bool more = found.low < right.low - tolerance || found.high > right.high + tolerance;
        if (less || (more && !enlarged))
            trial_wrong(t, pool_text("convert --to julia writes a %s set: %s spans [%.12g, %.12g], "
                                     "not [%.12g, %.12g]",
                                     less ? "smaller" : "larger",
                                     i < w->states ? w->name[i] : "a sum of states", found.low,
                                     found.high, right.low, right.high));
    }
}

void compare_convert(trial *t, const char *more)
{
    const daex_convert_options options = {DAEX_TO_JULIA, DAEX_ALGEBRAIC_NONE};
    daex_conversion *result = NULL;
    if (!trial_load(t, more))
        return;
    const char *earlier = t->warning;
    if (!trial_ok(t, daex_convert(t->ctx, t->system, scratch("m.xml"), &options, &result)))
        return;
    const bool enlarged = result->enlarged;
    daex_conversion_free(result);
    /* No warning of this command excuses a smaller set. */
    t->doubt = enlarged ? t->warning : t->doubt;
    t->warning = earlier;

    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    written w = {0};
    t->moot = !find_states(t, &xml, &w);
    if (t->moot)
        return;
    w.equalities = w.inequalities = exact_zero(0, w.states + 1);
    char *rest = pool_text("%s & %s", cfg_value("m.cfg", "initially"), xml.bounds);
    for (const char *constraint; (constraint = strsep(&rest, "&"));)
        read_constraint(&w, constraint);
    const polytope set = polytope_of(w.equalities, w.inequalities);
    compare_extents(t, &w, set.vertices.rows ? set : widened(&w), enlarged);
}
