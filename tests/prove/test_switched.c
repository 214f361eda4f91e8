/* verify and prove on switched models with closed forms. */
#include "support/runs.h"
#include "support/stated.h"

#include <stdio.h>

#define UNUSED __attribute__((unused))
#define FLYWHEELS                                                                                  \
    "variable w1, w2, torque\nequation 2*w1' = -0.2*w1 - torque\n"                                 \
    "equation 3*w2' = -0.6*w2 + torque\nmode open: torque = 0\nmode engaged: w1 = w2\n"            \
    "initial mode open\nhorizon 8\n"
#define CLUTCH FLYWHEELS "switch open -> engaged at 2\nswitch engaged -> open after 3\n"
#define SPINNING CLUTCH "initial w1 = 10, w2 = 1\n"
/* Its switches begin on line 8. */
#define CHOPPER                                                                                    \
    "variable x, s\ninput u\nequation x' = s\nmode up: s = u\nmode down: s = -u\n"                 \
    "initial mode up\ninitial x = 0\n"

static daex_decision decision_of(const char *text)
{
    daex_proof *proof = NULL;
    assert_ok(daex_prove(test_context(), stated_system(text), NULL, &proof));
    const daex_decision decision = proof->results[0];
    daex_proof_free(proof);
    return decision;
}

/* DAEX_UNKNOWN stands for DAEX_UNDECIDED. */
static daex_proof_verdict sampled_verdict(const char *text)
{
    daex_verification *found = NULL;
    const daex_status status = daex_verify(test_context(), stated_system(text), NULL, &found);
    if (status == DAEX_UNDECIDED)
        return DAEX_UNKNOWN;
    assert_ok(status);
    const bool unsafe = found->results[0].unsafe;
    daex_verification_free(found);
    return unsafe ? DAEX_UNSAFE : DAEX_SAFE;
}

static void assert_verdict(const char *text, daex_proof_verdict verdict)
{
    assert_int_equal(decision_of(text).verdict, verdict);
    assert_int_equal(sampled_verdict(text), verdict);
}

/* `set` ends with a bound, whose level is put just below and just above the largest value. */
static void assert_largest(const char *model, const char *set, double exact, double share)
{
    const double gap = share * fabs(exact);
    assert_verdict(formatted("%sunsafe %s >= %.17g\n", model, set, exact - gap), DAEX_UNSAFE);
    assert_verdict(formatted("%sunsafe %s >= %.17g\n", model, set, exact + gap), DAEX_SAFE);
}

static daex_named_range range_of(const char *text, const char *name, double tolerance)
{
    const daex_prove_options options = {.range_tolerance = tolerance, .plot = true};
    daex_proof *proof = NULL;
    assert_ok(daex_prove(test_context(), stated_system(text), &options, &proof));
    const daex_named_range range = *range_named(proof->ranges, proof->range_count, name);
    daex_proof_free(proof);
    return range;
}

static double common_speed(void)
{
    return (20 * exp(-0.2) + 3 * exp(-0.4)) / 5;
}

static void both_sides_of_a_jump_count(UNUSED void **state)
{
    const double speed = common_speed();
    assert_largest(SPINNING, "a: w2", speed, 1e-5);
    assert_largest(SPINNING, "a in engaged: w1", speed, 1e-5);
    assert_largest(SPINNING, "a: t >= 2, w1", 10 * exp(-0.2), 1e-5);
    assert_largest(SPINNING, "a: t <= 2, -w2", -exp(-0.4), 1e-5);
    assert_largest(SPINNING, "a: -w1", -speed * exp(-0.48 - 0.3), 1e-5);
    assert_largest(SPINNING "step 0.32\n", "a: w2", speed, 1e-5);
    assert_largest(CLUTCH "initial w1 >= 0, w2 >= 0, w1 + w2 <= 1\n", "a in engaged: w1 <= 9, w2",
                   0.6 * exp(-0.4), 1e-5);
    assert_int_equal(decision_of(SPINNING "unsafe w1 = 2\n").verdict, DAEX_UNSAFE);
    assert_verdict(SPINNING "unsafe a in engaged: w1 - w2 >= 0\n", DAEX_UNSAFE);
}

static void a_witness_has_two_rows_at_each_switch(UNUSED void **state)
{
    const daex_verify_options options = {.step = 0.8, .plot = true};
    daex_verification *found = NULL;
    assert_ok(daex_verify(test_context(), stated_system(SPINNING "unsafe w1 <= 1.7\n"), &options,
                          &found));
    const daex_trajectory *run = &found->results[0].witness;
    assert_int_equal(run->rows, 11 + 4);
    assert_string_equal(run->names[3], "mode");
    const double *before = run->values + 3 * (size_t)run->columns, *after = before + run->columns;
    assert_true(run->time[3] == 2 && run->time[4] == 2 && before[3] == 0 && after[3] == 1);
    assert_near(before[0], 10 * exp(-0.2), 1e-9);
    assert_near(after[0], common_speed(), 1e-9);
    assert_near(run->values[14 * (size_t)run->columns], 1.6856116386, 1e-9);
    daex_verification_free(found);
}

static void a_mode_that_lasts_no_time(UNUSED void **state)
{
    static const char *const times[] = {"0", "0.3337", "1"};
    for (int k = 0; k < 3; k++) {
        char model[400];
        snprintf(model, sizeof model,
                 "variable x, y\nequation x' = 0\nmode a: y = 0\nmode b: y = x\nmode c: y = 0\n"
                 "switch a -> b at %s then x = 3*x\nswitch b -> c after 0 then x = 0\n"
                 "initial mode a\ninitial x in [1, 2]\nhorizon 1\n",
                 times[k]);
        assert_largest(model, "a: y", 6, 1e-5);
    }
}

static void a_mode_with_no_state(UNUSED void **state)
{
    assert_largest("variable v, i\nequation v' = i\nmode held: v = 2\nmode free: i = 1 - v\n"
                   "switch held -> free after 1\nswitch free -> held after 1\n"
                   "initial mode held\nhorizon 3.5\n",
                   "a: -v", -1 - exp(-1), 1e-5);
}

static void inputs_of_every_kind(UNUSED void **state)
{
#define CHOPPED CHOPPER "switch up -> down after 1\nswitch down -> up after 0.5\nhorizon 4\n"
    assert_largest(CHOPPED "assume u in [-1, 2]\n", "a: x", 3 * 2 + 1, 1e-4);
    assert_largest(CHOPPED "assume u in [-1, 2]\n", "a in down: t <= 3.9, s >= 0.5, x", 2 * 2 + 1,
                   1e-2);
    assert_largest(CHOPPED "assume u' = 1\ninitial u = 0\n", "a: x", 8 - 2 * (0.625 + 1.375), 1e-5);
    assert_largest(
        "variable x, s\ninput a, b\nequation x' = s\nmode p: s = a\nmode q: s = 3*b - a\n"
        "switch p -> q at 1\ninitial mode p\ninitial x = 0\nhorizon 2\n"
        "assume a >= 0, b >= 0, a + b <= 1\n",
        "a: x", 4, 1e-4);
}

/* The input falls from 1 to -1 in the second around the switch, which costs half of that second. */
static void a_slope_is_bounded_across_a_switch(UNUSED void **state)
{
    assert_largest(CHOPPER "switch up -> down at 1\nhorizon 2\nstep 0.02\n"
                           "assume u in [-1, 1], u' in [-2, 2]\n",
                   "a: x", 1.5, 2e-2);
}

/* The largest x at 3 pi is the integral of |sin| from 3 pi - 8 to 3 pi, which changes sign twice.
 */
static void the_past_is_refined_for_a_close_verdict(UNUSED void **state)
{
    const char *model = "variable x, v, f\ninput u\nequation x' = v\nequation v' = f - x\n"
                        "mode on: f = u\nmode off: f = 0\nswitch on -> off at 8\ninitial mode on\n"
                        "initial x = 0, v = 0\nassume u in [-1, 1]\nhorizon 3*pi\n";
    const double exact = 5 + cos(3 * M_PI - 8);
    assert_int_equal(
        decision_of(formatted("%sunsafe t >= 3*pi, x >= %.17g\n", model, exact + 2e-5)).verdict,
        DAEX_SAFE);
    assert_int_equal(
        decision_of(formatted("%sunsafe t >= 3*pi, x >= %.17g\n", model, exact - 1e-4)).verdict,
        DAEX_UNSAFE);
}

/* A box around the set would grow by a quarter in each of the 400 segments. */
static void nothing_wraps_in_200_periods(UNUSED void **state)
{
    const char *model =
        "variable x, v, w\nequation x' = 5e4*w\nequation v' = -5e4*x\n"
        "mode a: w = v\nmode b: 2*w = 2*v\nswitch a -> b after 6e-6\n"
        "switch b -> a after 14e-6\ninitial mode a\ninitial x in [1, 2], v in [0, 1]\n"
        "horizon 4e-3\noutput y = x\n";
    assert_largest(model, "a: t >= 4e-3, x", 2 * cos(200), 1e-3);
    const daex_named_range y = range_of(model, "y", 1e-3);
    assert_true(y.upper >= sqrt(5) && y.upper <= sqrt(5) * (1 + 1e-3));
}

static void an_impulse_is_never_safe(UNUSED void **state)
{
    assert_verdict(SPINNING "unsafe torque >= 1e6\n", DAEX_UNSAFE);
    assert_verdict(SPINNING "unsafe a in open: torque >= 1e6\n", DAEX_UNSAFE);
    assert_verdict(SPINNING "unsafe torque <= -1e6\n", DAEX_UNKNOWN);
    assert_verdict(SPINNING "unsafe torque >= 1e6, w1 >= 1\n", DAEX_UNKNOWN);
    assert_verdict(SPINNING "unsafe torque >= 1e6, t >= 2.1\n", DAEX_SAFE);
    assert_verdict(CLUTCH "initial w1 = 1, w2 = exp(0.2)\nunsafe torque >= 1e6\n", DAEX_SAFE);
    assert_verdict(CLUTCH "initial w1 = 1.000001, w2 = exp(0.2)\nunsafe torque >= 1e6\n",
                   DAEX_UNSAFE);
    const daex_named_range torque = range_of(SPINNING "output y = torque\n", "y", 1e-3);
    assert_true(torque.upper == INFINITY);
    assert_near(torque.lower, 0, 1e-3);
}

static void assert_refused(const char *switches, const char *reason)
{
    const daex_system *system =
        stated_system(formatted(CHOPPER "%sassume u = 1\nunsafe x >= 9\nhorizon 4\n", switches));
    daex_proof *proof = NULL;
    daex_verification *found = NULL;
    assert_int_not_equal(daex_prove(test_context(), system, NULL, &proof), DAEX_OK);
    assert_contains(test_error()->text, reason);
    assert_int_not_equal(daex_verify(test_context(), system, NULL, &found), DAEX_OK);
    assert_contains(test_error()->text, reason);
}

static void only_what_a_run_could_meet_is_refused(UNUSED void **state)
{
    assert_refused("switch up -> down at [1, 2]\n", "has a window");
    assert_refused("switch up -> down at 1\nswitch down -> up when x <= 0\n",
                   "depends on the state");
    assert_refused("switch up -> down at 0.3\nswitch up -> up after 0.1\n", "both due at t = 0.3");
    assert_refused("switch up -> down at 1\nswitch down -> up at 1\n", "chase each other");
    assert_refused("switch up -> down after 1e-9\nswitch down -> up after 1e-9\n", "accumulate");
    assert_largest(CHOPPER "switch up -> down at 1\nswitch up -> down after [2, 3]\n"
                           "switch down -> up at [5, 6]\nassume u = 1\nhorizon 4\n",
                   "a: x", 1, 1e-5);
}

static const daex_system *failing_system;

static daex_status decide_by_both(void)
{
    const daex_verify_options sampled = {.step = 1, .plot = true};
    daex_proof *proof = NULL;
    daex_verification *found = NULL;
    daex_status status = daex_prove(test_context(), failing_system, NULL, &proof);
    if (status == DAEX_OK)
        status = daex_verify(test_context(), failing_system, &sampled, &found);
    daex_proof_free(proof);
    daex_verification_free(found);
    return status;
}

static void survives_failed_allocations(UNUSED void **state)
{
    failing_system = stated_system(
        "variable x, s\ninput u\nequation x' = s\nmode a: s = u\nmode b: x = 2\ninitial mode a\n"
        "switch a -> b at 0.5\ninitial x = 0\nassume u in [0, 1]\nunsafe x >= 3\nhorizon 1\n");
    fail_each_allocation(decide_by_both);
}

/* Each stay adds 10 V. The clock rounds the first length, and cannot tell the second from 0. */
static void a_short_stay_after_a_long_one_has_its_length(UNUSED void **state)
{
    static const double stays[] = {1e-9, 1e-13}, steps[] = {10, 7};
    for (int k = 0; k < 4; k++) {
        const char *model = formatted(
            "variable v\nmode wait: v' = 0\nmode charge: %g*v' = 10\ninitial mode wait, v = 0\n"
            "switch wait -> charge after 3600\nswitch charge -> wait after %g\n"
            "horizon 8400\nstep %g\n",
            stays[k / 2], stays[k / 2], steps[k % 2]);
        assert_largest(model, "a: v", 20, 1e-6);
        for (int m = 0; m < 2; m++) {
            const daex_trajectory *run = run_text(model, OPTIONS(.method = both_methods[m]));
            assert_near(value_at(run, run->rows - 1, "v"), 20, 1e-9);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(both_sides_of_a_jump_count),
        cmocka_unit_test(a_witness_has_two_rows_at_each_switch),
        cmocka_unit_test(a_mode_that_lasts_no_time),
        cmocka_unit_test(a_mode_with_no_state),
        cmocka_unit_test(inputs_of_every_kind),
        cmocka_unit_test(a_slope_is_bounded_across_a_switch),
        cmocka_unit_test(the_past_is_refined_for_a_close_verdict),
        cmocka_unit_test(nothing_wraps_in_200_periods),
        cmocka_unit_test(an_impulse_is_never_safe),
        cmocka_unit_test(only_what_a_run_could_meet_is_refused),
        cmocka_unit_test(survives_failed_allocations),
        cmocka_unit_test(a_short_stay_after_a_long_one_has_its_length),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
