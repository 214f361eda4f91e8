/* Changes to a model that must alter nothing: the answers are still held to the oracle's. */
#include "soundness/trial.h"

/* A constraint that every point of the set meets with equality, or "" if there is none. Row q of
 * `values` has quantity q at points that span the set. Quantities are taken in a random order until
 * one depends on those before it, so the constraint has no needless term. Over all consistent
 * points it is one of the DAE's, hidden or not. Over the initial set it may also combine stated
 * equalities and the conditions of equilibrium. Its coefficients are right to the last bit. */
static const char *implied_constraint(trial *t, exact values)
{
    int chosen[QUANTITIES] = {ONE}, count = 1;
    for (int q = 0; q < ONE; q++)
        if (t->p.name[q]) {
            const int place = 1 + daex_random_below(&t->random, count++);
            chosen[count - 1] = chosen[place];
            chosen[place] = q;
        }
    const exact rows = exact_zero(count, values.columns);
    for (int i = 0; i < count; i++)
        exact_add(rows, i, 0, exact_decimal(1), exact_row(values, chosen[i]));
    const exact relations = exact_kernel(exact_transposed(rows));
    if (!relations.columns)
        return "";
    const int which = daex_random_below(&t->random, relations.columns);
    const char *sum = "";
    for (int i = 1; i < count; i++) {
        const double factor = mpq_get_d(exact_at(relations, i, which));
        if (factor != 0)
            sum = pool_text("%s%+.17g*%s ", sum, factor, t->p.name[chosen[i]]);
    }
    static const char *const relation[] = {"=", "=", "<=", ">="};
    return pool_text("%s%s %.17g", sum, relation[daex_random_below(&t->random, 4)],
                     0 - mpq_get_d(exact_at(relations, 0, which)));
}

static void compare_sets(trial *t, const char *more)
{
    compare_check(t, more);
    compare_verify(t, more, "");
    compare_convert(t, more);
}

/* A projected start states its set before the jump, where the DAE implies nothing. */
static void implied_initial(trial *t)
{
    if (t->p.start == START_PROJECTED) {
        t->moot = true;
        return;
    }
    const exact at_start = exact_product(t->o.value, exact_transposed(t->o.start.vertices));
    const char *more = "";
    for (int k = 1 + daex_random_below(&t->random, 2); k > 0; k--) {
        const char *constraint =
            implied_constraint(t, daex_random_below(&t->random, 3) ? at_start : t->o.value);
        more = *constraint ? pool_text("%sinitial %s\n", more, constraint) : more;
    }
    compare_sets(t, more);
}

static void implied_unsafe(trial *t)
{
    const char *constraint = implied_constraint(t, t->o.value);
    t->moot = !*constraint;
    if (*constraint)
        compare_verify(t, "", pool_text(", %s", constraint));
}

static void other_units(trial *t)
{
    problem_change_units(&t->p, &t->random);
    require(oracle_decouple(&t->o, &t->p));
    oracle_add_inputs(&t->o, &t->p);
    oracle_find_start(&t->o, &t->p);
    compare_structure(t, "");
    compare_sets(t, "");
}

static void other_order(trial *t)
{
    t->how.shuffle = daex_random_bits(&t->random);
    compare_structure(t, "");
    compare_sets(t, "");
}

/* An option must also bring the same refusals and warnings as its statement. */
static void options(trial *t)
{
    const daex_random same = t->random;
    bool doubted[2];
    for (int k = 0; k < 2; k++) {
        t->random = same;
        t->doubt = t->warning = NULL;
        t->how.options = t->how.parameter = k == 1;
        compare_simulate(t, "");
        compare_verify(t, "", "");
        doubted[k] = t->doubt || t->warning;
    }
    if (doubted[0] != doubted[1]) {
        t->warning = NULL;
        trial_wrong(t, doubted[0] ? "only the statements bring a refusal or a warning"
                                  : "only the options bring a refusal or a warning");
    }
}

int main(void)
{
    static property all[] = {
        {"implied-initial", implied_initial, {0}, 192, 0.05},
        {"implied-unsafe", implied_unsafe, {0}, 144, 0.05},
        {"units", other_units, {0}, 48, 0.05},
        {"order", other_order, {0}, 48, 0.05},
        {"options", options, {.one_start = true, .long_horizon = true, .stiff = true}, 96, 0.15},
    };
    struct CMUnitTest tests[DAEX_LENGTH(all)];
    for (int i = 0; i < DAEX_LENGTH(all); i++)
        tests[i] = property_test(&all[i]);
    return cmocka_run_group_tests(tests, NULL, NULL);
}
