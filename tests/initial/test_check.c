/* Verdicts, ranges and diagnoses of `check`, against values worked out by hand. */
#include "support/stated.h"

#define UNUSED __attribute__((unused))
/* i = u' + u: index 2, order 0; on lines 1 to 4. */
#define DIFFERENTIATOR "variable v, i\ninput u\nequation v = u\nequation v' + v = i\n"

static void assert_range(const daex_check_result *result, const char *name, double lower,
                         double upper)
{
    assert_int_equal(result->verdict, DAEX_CONSISTENT);
    const daex_named_range *range = range_named(result->ranges, result->range_count, name);
    const double tolerance = 1e-13 * fmax(fabs(lower), fabs(upper));
    assert_near(range->lower, lower, tolerance);
    assert_near(range->upper, upper, tolerance);
}

static void assert_conflict(const daex_check_result *result, const char *lines)
{
    const char *found = "";
    assert_int_equal(result->verdict, DAEX_INCONSISTENT);
    for (int k = 0; k < result->conflict_count; k++)
        found = formatted("%s%s%d", found, k ? " " : "", result->conflict[k]);
    assert_string_equal(found, lines);
}

static void assert_unbounded(const daex_check_result *result, const char *names)
{
    const char *found = "";
    assert_int_equal(result->verdict, DAEX_UNBOUNDED);
    for (int k = 0; k < result->unbounded_count; k++)
        found = formatted("%s%s%s", found, k ? " " : "", result->unbounded[k]);
    assert_string_equal(found, names);
}

static void unnamed_variables_follow(UNUSED void **state)
{
    const daex_check_result *result =
        stated_check(RLC "assume -1 <= Vs <= 1\ninitial I in [0, 0.1], 0.9 <= VC <= 1.1\n");
    assert_false(result->restricted);
    assert_range(result, "VR", 0, 0.2);
    assert_range(result, "VL", -2.3, 0.1);
    result = stated_check(RLC "assume -1 <= Vs <= 1\ninitial VR in [0, 1], VC = 0\n");
    assert_false(result->restricted);
    assert_range(result, "I", 0, 0.5);
    result =
        stated_check(RLC "output y = VR + Vs + 1\nassume Vs = 2\ninitial y in [3, 5], VC = 0\n");
    assert_range(result, "y", 3, 5);
    assert_range(result, "I", 0, 1);
}

static void constraints_restrict_the_set(UNUSED void **state)
{
    const char *const base = RLC "assume -1 <= Vs <= 1\ninitial VC in [0, 1], I in [0, 1]\n";
    const daex_check_result *result = stated_check(formatted("%sinitial VR in [1, 5]\n", base));
    assert_true(result->restricted);
    assert_range(result, "I", 0.5, 1);
    assert_range(result, "VR", 1, 2);
    result = stated_check(formatted("%sinitial VR in [0, 2]\n", base)); /* only the diagonal */
    assert_true(result->restricted);
    assert_range(result, "I", 0, 1);
    result = stated_check(formatted("%sinitial VL in [-2, -1.9]\n", base)); /* only a corner */
    assert_true(result->restricted);
    assert_range(result, "I", 0, 1);
    assert_false(stated_check(RLC "assume -9 <= Vs <= 9\n"
                                  "initial VC in [0, 1], I in [0, 1], VL in [0, 1]\n")
                     ->restricted);
    assert_true(stated_check(formatted("%sinitial VR >= 0\n", base))->restricted);
}

/* The terms of an output are tied by the equations, but nothing was stated of them. */
static void an_output_is_restricted_as_a_whole(UNUSED void **state)
{
    const char *const base = RLC "output y = I + VR\nassume -1 <= Vs <= 1\ninitial VC = 0\n";
    assert_false(stated_check(formatted("%sinitial y in [0, 3]\n", base))->restricted);
    assert_true(stated_check(formatted("%sinitial y in [0, 3], I in [0, 1]\n", base))->restricted);
}

/* y - x1 + x2 - x3 + ... reaches 11 at just one of 2^21 corners, and no range narrows. */
static void one_corner_of_many_is_found(UNUSED void **state)
{
    const char *model = "variable x1..x20, y\ninput u\n", *sum = "u";
    for (int i = 1; i <= 20; i++) {
        model = formatted("%sequation x%d' = 0\n", model, i);
        sum = formatted("%s %c x%d", sum, i % 2 ? '+' : '-', i);
    }
    model = formatted("%sequation y = %s\ninitial x1..x20 in [0, 1], y in [0, 1]\n", model, sum);
    assert_true(stated_check(formatted("%sassume u in [-10, 10.99]\n", model))->restricted);
    assert_false(stated_check(formatted("%sassume u in [-10, 11]\n", model))->restricted);
}

/* The projection takes the mean off each variable, so its matrix has no zero. */
static void a_large_dense_projection(UNUSED void **state)
{
    enum {
        SIZE = 1100
    };
    DAEX_AUTO(daex_text) text = {0};
    daex_text_addf(&text, "variable x1..x%d, p\nstart projected\ninitial x1 = 11\n", SIZE);
    daex_text_addf(&text, "initial x2..x%d in [0, 1]\nequation 0 = 0", SIZE);
    for (int i = 1; i <= SIZE; i++)
        daex_text_addf(&text, " + x%d", i);
    for (int i = 1; i <= SIZE; i++)
        daex_text_addf(&text, "\nequation x%d' = p - x%d", i, i);
    const daex_check_result *result = stated_check(daex_text_string(&text));
    assert_range(result, "x1", 11 - (SIZE + 10.0) / SIZE, 11 - 11.0 / SIZE);
    assert_range(result, "x700", -(SIZE + 9.0) / SIZE, 1 - 12.0 / SIZE);
}

/* With the stated sums s1 to s4, y = s1 + 2 b - 2 s3 + 2 s4. By the widths alone, d and e look too
 * small to matter. */
static void a_very_thin_set_keeps_its_ranges(UNUSED void **state)
{
    const daex_check_result *result =
        stated_check("variable a, b, c, d, e\nequation a' = 0\nequation b' = 0\nequation c' = 0\n"
                     "equation d' = 0\nequation e' = 0\noutput y = a - 2*b + c + 2*d + 2*e\n"
                     "initial a + c + 4*d + 2*e in [-1e-8, 1e-8], b in [0, 1e-4]\n"
                     "initial 2*b + c + 6*d + 2*e in [0, 0.02], 2*b + 3*d + e in [-7e-13, 7e-13]\n"
                     "initial 2*d + e in [0, 6e-16]\n");
    const daex_named_range *y = range_named(result->ranges, result->range_count, "y");
    assert_near(y->lower, -1e-8 - 1.4e-12, 1e-14);
    assert_near(y->upper, 2e-4 + 1e-8 + 1.4e-12, 1e-14);
}

/* The terms in u cancel, so the equilibrium of s is 1 / 1.1 however large u is. */
static void an_idle_input_leaves_no_trace_in_an_equilibrium(UNUSED void **state)
{
    const daex_check_result *result = stated_check(
        "variable a, b, s\ninput u\nequation s' + 1.1*s + 3*a - 3*0.1*u + 3*7*s = 1\n"
        "equation a + 7*s = 0.1*u\nequation b = 1.9*a + 1.1*s\nassume u constant\nstart steady\n");
    const daex_named_range *s = range_named(result->ranges, result->range_count, "s");
    assert_near(s->lower, 1 / 1.1, 1e-12);
    assert_near(s->upper, 1 / 1.1, 1e-12);
}

static void a_conflict_is_minimal_and_explained(UNUSED void **state)
{
    test_notes();
    const daex_check_result *result = stated_check(RLC "assume -1 <= Vs <= 1\ninitial VC = 0\n"
                                                       "initial I in [0, 0.1]\ninitial VL <= 5\n"
                                                       "initial VR in [0.5, 0.6]\n");
    assert_conflict(result, "10 12");
    assert_int_equal(result->violated_count, 1);
    assert_string_equal(result->violated[0], "VR = 2*I");
    assert_false(result->rounding);
    assert_near(range_named(result->nearest, result->nearest_count, "I")->lower, 0.1, 1e-14);
    assert_near(range_named(result->nearest, result->nearest_count, "VR")->lower, 0.2, 1e-14);
    assert_contains(test_notes(), "lines 10 and 12");
    assert_conflict(stated_check(RLC "assume -1 <= Vs <= 1\ninitial VC = 2\ninitial VR = 0\n"
                                     "initial VL >= 0\n"),
                    "8 9 10 11");
    result = stated_check(RLC "assume Vs >= 1\ninitial VC = 2\nassume Vs <= 0\n");
    assert_conflict(result, "8 10");
    assert_int_equal(result->violated_count, 0);
}

static void hidden_constraints_and_generators_count(UNUSED void **state)
{
    const daex_check_result *result =
        stated_check(DIFFERENTIATOR "assume u' = -2*u\ninitial u = 1\ninitial i = 1\n");
    assert_conflict(result, "5 6 7");
    assert_true(result->violated_count > 0);
    assert_range(stated_check(DIFFERENTIATOR "assume u' = -2*u\ninitial i in [1, 2]\n"), "u", -2,
                 -1);
    assert_range(stated_check(DIFFERENTIATOR "assume u' = 3 - 2*u\ninitial u in [1, 2]\n"), "i", 1,
                 2);
    assert_range(stated_check(DIFFERENTIATOR "assume u'' = -u\ninitial u = 1, u' in [0, 2]\n"), "i",
                 1, 3);
    assert_range(stated_check(DIFFERENTIATOR "assume u' in [-5, 5], u in [0, 1]\n"), "i", -5, 6);
    assert_range(stated_check(DIFFERENTIATOR "assume u = 4\n"), "i", 4, 4);
    assert_range(stated_check(DIFFERENTIATOR "input f\nassume u' = f - u, f in [2, 3]\n"
                                             "initial u in [0, 9]\n"),
                 "i", 2, 3);
}

static void a_missing_derivative_bound_is_an_error(UNUSED void **state)
{
    write_file("m.dae", DIFFERENTIATOR "assume u in [0, 1]\n");
    const outcome run = run_daex("check m.dae");
    assert_int_equal(run.status, 2);
    assert_contains(run.err, "m.dae:5:");
    assert_contains(run.err, "assume u' in [");
}

static void rounded_digits_are_named(UNUSED void **state)
{
    const char *const base = "variable x, y\nequation x' = -x\nequation 3*y = x\ninitial x = 1\n";
    const daex_check_result *result = stated_check(formatted("%sinitial y = 0.333333\n", base));
    assert_conflict(result, "4 5");
    assert_true(result->rounding);
    assert_false(stated_check(formatted("%sinitial y = 0.333353\n", base))->rounding);
    assert_range(stated_check(formatted("%sinitial y = 1/3\n", base)), "y", 1.0 / 3, 1.0 / 3);
}

static void tiny_and_narrow_values_count(UNUSED void **state)
{
    const char *const base = "variable a, b, c\nequation a' = -a\nequation b' = -b\n"
                             "equation c = a + b\n";
    assert_conflict(stated_check(formatted("%sinitial a = 0, b = 0\ninitial c = 1e-9\n", base)),
                    "5 6");
    const char *const narrow = "initial a in [1e9, 1e9 + 0.01], b in [0, 0.01]\n";
    assert_conflict(stated_check(formatted("%s%sinitial c >= 1e9 + 0.021\n", base, narrow)), "5 6");
    const daex_check_result *result =
        stated_check(formatted("%s%sinitial c >= 1e9 + 0.019\n", base, narrow));
    assert_near(range_named(result->ranges, result->range_count, "b")->lower, 0.009, 1e-6);
    assert_conflict(stated_check(formatted("%sinitial a in [-1e9, 1e9], b in [-1e9, 1e9]\n"
                                           "initial c >= 2e-9\ninitial a + 2*b <= 0\n"
                                           "initial 2*a + b <= 3e-9\n",
                                           base)),
                    "6 7 8");
}

static void unbounded_names_are_listed(UNUSED void **state)
{
    assert_unbounded(stated_check(RLC "assume -1 <= Vs <= 1\ninitial I = 0, VC >= 0\n"), "VC");
    assert_unbounded(stated_check(RLC "initial I = 0, VC = 0, Vs = 1\n"), "Vs");
    assert_unbounded(stated_check(RLC "assume Vs'' = -Vs\ninitial I = 0, VC = 0, Vs = 1\n"), "Vs'");
    assert_range(stated_check(RLC "assume Vs = 0\ninitial I >= 0, VC >= 0, VL >= -4\n"), "I", 0, 2);
}

static void a_projected_start_shares_charge(UNUSED void **state)
{
    const daex_check_result *result =
        stated_check("variable a, b, i\nequation a' = -i\nequation 3*b' = i\nequation a = b\n"
                     "initial a in [4, 8]\nstart projected\n");
    assert_range(result, "a", 1, 2);
    assert_range(result, "b", 1, 2);
}

static void a_steady_start_is_an_equilibrium(UNUSED void **state)
{
    const daex_check_result *result =
        stated_check(RLC "assume Vs constant\ninitial Vs in [1, 2]\nstart steady\n");
    assert_range(result, "VC", 1, 2);
    assert_range(result, "I", 0, 0);
    result = stated_check(RLC "assume Vs in [0, 1]\ninitial I = 1\nstart steady\n");
    assert_conflict(result, "9");
    assert_string_equal(result->violated[0], "I = 0");
    const char *const floating = "variable a, b\ninput u\nequation a' = b - a + u\n"
                                 "equation b' = a - b\nstart steady\nassume u in [-1, 1]\n";
    result = stated_check(formatted("%sinitial a in [2, 3]\n", floating));
    assert_range(result, "b", 2, 3);
    assert_range(result, "u", 0, 0);
    assert_int_equal(stated_check(floating)->verdict, DAEX_UNBOUNDED);
    assert_conflict(stated_check(formatted("%sinitial a = 0\ninitial u = 1\n", floating)), "8");
}

static void a_generated_input_that_leaves_its_bound_is_flagged(UNUSED void **state)
{
    const char *const base = RLC "assume Vs' = -Vs\ninitial I = 0, VC = 0\nhorizon 1\n";
    test_notes();
    stated_check(formatted("%sassume Vs in [0, 1]\n", base));
    assert_string_equal(test_notes(), "");
    stated_check(formatted("%sassume Vs in [0.5, 1]\ninitial Vs = 1\n", base));
    assert_contains(test_notes(), "leaves this bound by t = 0.69");
}

static void nonlinear_models_are_decided_only_where_linear(UNUSED void **state)
{
    const char *const base = "variable x, y\nequation x' = -y\nequation y = x*x\n";
    const daex_check_result *result = stated_check(formatted("%sinitial x in [1, 2]\n", base));
    assert_range(result, "x", 1, 2);
    assert_int_equal(result->range_count, 1);
    write_file("m.dae", formatted("%sinitial y in [1, 2]\n", base));
    const outcome run = run_daex("check m.dae");
    assert_int_equal(run.status, 2);
    assert_contains(run.err, "nonlinear");
}

static void the_command_gives_json_and_exit_codes(UNUSED void **state)
{
    write_file("m.dae", RLC "assume Vs in [0, 1]\ninitial I in [0, 1]\ninitial VC >= 2\n");
    outcome run = run_daex("check m.dae --json");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "\"verdict\": \"unbounded\"");
    assert_contains(run.out, "\"VC\": [2.0, null]");
    assert_contains(run.out, "\"unbounded\": [\"VC\"]");
    write_file("m.dae", RLC "assume Vs in [0, 1]\ninitial I = 1, VC = 0\ninitial VR = 3\n");
    run = run_daex("check m.dae --json");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "\"conflict\": [9, 10]");
    assert_contains(run.err, "m.dae:10:");
    assert_int_equal(run_daex("check m.dae --set R=3").status, 0);
}

static const daex_system *allocating;

static daex_status check_once(void)
{
    daex_check_result *result;
    DAEX_TRY(daex_check(test_context(), allocating, NULL, &result));
    daex_check_result_free(result);
    return DAEX_OK;
}

static void survives_failed_allocations(UNUSED void **state)
{
    const char *const sets[] = {
        "assume Vs' = -Vs, Vs in [0.5, 1]\ninitial I in [0, 1], VL in [0, 1]\nhorizon 1\n",
        "assume Vs in [0, 1]\ninitial I = 1, VR = 1\n",
        "initial I in [0, 1]\nstart projected\n",
        "assume Vs in [0, 1]\nstart steady\n",
    };
    for (int k = 0; k < DAEX_LENGTH(sets); k++) {
        allocating = stated_system(formatted("%s%s", RLC, sets[k]));
        fail_each_allocation(check_once);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unnamed_variables_follow),
        cmocka_unit_test(constraints_restrict_the_set),
        cmocka_unit_test(an_output_is_restricted_as_a_whole),
        cmocka_unit_test(one_corner_of_many_is_found),
        cmocka_unit_test(a_large_dense_projection),
        cmocka_unit_test(an_idle_input_leaves_no_trace_in_an_equilibrium),
        cmocka_unit_test(a_very_thin_set_keeps_its_ranges),
        cmocka_unit_test(a_conflict_is_minimal_and_explained),
        cmocka_unit_test(hidden_constraints_and_generators_count),
        cmocka_unit_test(a_missing_derivative_bound_is_an_error),
        cmocka_unit_test(rounded_digits_are_named),
        cmocka_unit_test(tiny_and_narrow_values_count),
        cmocka_unit_test(unbounded_names_are_listed),
        cmocka_unit_test(a_projected_start_shares_charge),
        cmocka_unit_test(a_steady_start_is_an_equilibrium),
        cmocka_unit_test(a_generated_input_that_leaves_its_bound_is_flagged),
        cmocka_unit_test(nonlinear_models_are_decided_only_where_linear),
        cmocka_unit_test(the_command_gives_json_and_exit_codes),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
