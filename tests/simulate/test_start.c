/* Where a simulation starts, which inputs it takes, and what it says about them. */
#include "support/runs.h"

#define RLC                                                                                        \
    "variable I, VL, VC, VR\ninput Vs\nequation I' = VL\nequation VC' = I\nequation VR = 2*I\n"    \
    "equation VL + VC + VR = Vs\nhorizon 1\nstep 0.5\n"
#define SETS "assume Vs in [1, 3]\ninitial I in [0, 0.1], VC in [0.9, 1.1]\n"
#define CAPACITOR "variable v, i\ninput u\nequation 2*v' = i\nequation v = u\nhorizon 4\nstep 0.5\n"

static void assert_start(const daex_trajectory *t, double current, double voltage, double source)
{
    assert_near(value_at(t, 0, "I"), current, 1e-12);
    assert_near(value_at(t, 0, "VC"), voltage, 1e-12);
    assert_near(value_at(t, 0, "VL"), source - voltage - 2 * current, 1e-12);
}

static void centre_of_the_sets(void **state)
{
    (void)state;
    assert_start(run_text(RLC SETS, OPTIONS(0)), 0.05, 1, 2);
    assert_string_equal(test_notes(), "");
    assert_start(run_text(RLC SETS, OPTIONS(INPUTS("Vs = 1.5"))), 0.05, 1, 1.5);
    assert_string_equal(test_notes(), "");
    assert_start(run_text(RLC "assume Vs in [1, 3]\nstart steady\n", OPTIONS(0)), 0, 2, 2);
    assert_start(
        run_text(RLC "drive Vs = 4\nstart projected\ninitial VC = 1, VL = 9\n", OPTIONS(0)), 0, 1,
        4);
}

static void given_values(void **state)
{
    (void)state;
    assert_start(run_text(RLC SETS, OPTIONS(INITIAL("VC=5", "VC=0.95"))), 0.05, 0.95, 2);
    assert_string_equal(test_notes(), "");
    assert_start(run_text(RLC SETS, OPTIONS(INITIAL("VR=-3"))), -1.5, 1, 2);
    assert_contains(test_notes(), "outside the initial set");
    assert_start(run_text(RLC "drive Vs = 1\n", OPTIONS(INITIAL("VL=0.5", "I=1", "VR=2"))), 1, -1.5,
                 1);
    assert_start(run_text(RLC "drive Vs = 1\nstart steady\n", OPTIONS(INITIAL("I=2"))), 2, 1, 1);
}

static void given_values_complete_a_set(void **state)
{
    (void)state;
    const char *text = RLC "drive Vs = 0\ninitial I + VC = 1\n";
    refusal(text, OPTIONS(0), DAEX_BAD_INITIAL);
    assert_start(run_text(text, OPTIONS(INITIAL("I=0.25"))), 0.25, 0.75, 0);
}

static void impossible_values_are_refused(void **state)
{
    (void)state;
    const char *text = refusal(RLC SETS, OPTIONS(INITIAL("I=1", "VR=3")), DAEX_BAD_INITIAL)->text;
    assert_contains(text, "VR");
    assert_contains(text, "the equations make it");
    assert_contains(
        refusal(CAPACITOR "drive u = 2\n", OPTIONS(INITIAL("v=1")), DAEX_BAD_INITIAL)->text,
        "cannot start with v = 1: the equations make it 2 for these inputs");
    refusal(RLC SETS "initial VR = 7\n", OPTIONS(0), DAEX_BAD_INITIAL);
}

static void bad_options_are_refused(void **state)
{
    (void)state;
    assert_contains(refusal(RLC, OPTIONS(INITIAL("vc=1")), DAEX_BAD_INPUT)->hint, "VC");
    assert_contains(refusal(RLC, OPTIONS(INPUTS("VC=1")), DAEX_BAD_INPUT)->text, "no input");
    assert_contains(refusal(RLC, OPTIONS(COLUMNS("W")), DAEX_BAD_INPUT)->text, "named W");
    const char *malformed[] = {"Vs", "Vs=", "=1", "Vs=1V", "Vs=nan", "Vs=1e999", "Vs x=1", ""};
    for (int i = 0; i < DAEX_LENGTH(malformed); i++)
        assert_contains(refusal(RLC, OPTIONS(INPUTS(malformed[i])), DAEX_BAD_INPUT)->text,
                        "cannot read");
    refusal(RLC, OPTIONS(INITIAL("VC'=1")), DAEX_BAD_INPUT);
    refusal(RLC "drive Vs = 1\n", OPTIONS(INITIAL("Vs=2")), DAEX_BAD_INPUT);
    refusal(RLC, OPTIONS(.horizon = -1), DAEX_BAD_INPUT);
    refusal(RLC, OPTIONS(.step = NAN), DAEX_BAD_INPUT);
    refusal(RLC, OPTIONS(.step = 1e-12), DAEX_LIMIT);
    refusal(RLC, OPTIONS(.step = 1.1e-8), DAEX_LIMIT);
    refusal(RLC "drive Vs = pulse(0, 1, 0, 0, 0, 1e-13, 1e-12)\n", OPTIONS(0), DAEX_LIMIT);
}

static void defaults_give_a_step_response(void **state)
{
    (void)state;
    const char *text = "variable x\ninput a, b\nequation 3e-9*x' = a + 2*b - x\n";
    const daex_trajectory *t = run_text(text, OPTIONS(0));
    const char *notes = test_notes();
    assert_contains(notes, "at rest");
    assert_contains(notes, "a = 1 and b = 1");
    assert_contains(notes, "t = 2e-8");
    assert_int_equal(t->rows, 1001);
    assert_near(value_at(t, 150, "x"), 3 * (1 - exp(-1)), 1e-12);
    t = run_text(text, OPTIONS(INPUTS("b=1")));
    assert_contains(test_notes(), "a = 0");
    assert_near(value_at(t, 150, "x"), 2 * (1 - exp(-1)), 1e-12);
}

static void free_inputs_are_held(void **state)
{
    (void)state;
    const char *sets[] = {"assume u in [1, 5]\n", "assume u in [1, 5], u' in [0, 8]\n",
                          "initial v = 3\n", "assume u >= 3\n"};
    for (int i = 0; i < DAEX_LENGTH(sets); i++) {
        const daex_trajectory *t = run_text(formatted(CAPACITOR "%s", sets[i]), OPTIONS(0));
        assert_near(value_at(t, 8, "v"), 3, 1e-12);
        assert_near(value_at(t, 8, "i"), 0, 1e-12);
    }
}

static void generators_and_drives(void **state)
{
    (void)state;
    const char *text = "variable x\ninput a, b\nequation x = b\nassume a' = b, b' = -a\n"
                       "initial a = 0, b = 1\nhorizon 2\nstep 1\n";
    assert_near(value_at(run_text(text, OPTIONS(0)), 2, "x"), cos(2), 1e-12);
    assert_string_equal(test_notes(), "");
    assert_near(value_at(run_text(text, OPTIONS(INITIAL("b=3"))), 2, "x"), 3 * cos(2), 1e-12);
    assert_near(value_at(run_text(text, OPTIONS(INPUTS("b=3"))), 2, "x"), 3, 1e-12);
    assert_near(value_at(run_text(text, OPTIONS(INPUTS("a=3"))), 2, "x"), 1 - 3 * 2, 1e-12);
    assert_contains(test_notes(), "break this assumption");
}

static void operating_point_comes_before_a_jump(void **state)
{
    (void)state;
    assert_start(run_text(RLC "start steady\ndrive Vs = sin(2, 1, 5)\n", OPTIONS(0)), 0, 2, 2);
    assert_start(run_text(RLC "start steady\ndrive Vs = pwl(0, 1, 0, 5)\n", OPTIONS(0)), 0, 1, 5);
}

static void rough_inputs_are_named(void **state)
{
    (void)state;
    const daex_trajectory *t = run_text(CAPACITOR "drive u = pwl(0, 0, 1, 3, 4, 0)\n", OPTIONS(0));
    assert_null(strstr(test_notes(), "jumps"));
    assert_near(value_at(t, 1, "i"), 6, 1e-12);
    assert_near(value_at(t, 2, "i"), -2, 1e-12);
    assert_near(value_at(t, 8, "i"), -2, 1e-12);
    run_text(CAPACITOR "drive u = pwl(1.25, 0, 1.25, 3)\n", OPTIONS(0));
    assert_contains(test_notes(), "u jumps at t = 1.25, and the solution depends on u'");
}

static void leaving_the_assumptions_is_named(void **state)
{
    (void)state;
    run_text(RLC SETS "drive Vs = pwl(0.1, 2, 0.2, 3, 0.3, 1)\n", OPTIONS(0));
    assert_string_equal(test_notes(), "");
    run_text(RLC SETS "drive Vs = pwl(0.1, 2, 0.2, 3.001, 0.3, 2)\n", OPTIONS(0));
    assert_contains(test_notes(), "break this assumption at t = 0.2");
    run_text(RLC SETS "assume Vs' in [-1, 1]\ndrive Vs = pwl(0.3, 2, 0.3, 2.1)\n", OPTIONS(0));
    assert_contains(test_notes(), "break this assumption at t = 0.3");
    const daex_trajectory *t = run_text(
        "variable x\ninput a, b\nequation x = b\nassume a + b <= 1, b in [0, 1]\nhorizon 1\n",
        OPTIONS(INPUTS("a=5")));
    assert_contains(test_notes(), "break this assumption at t = 0");
    assert_near(value_at(t, 0, "x"), 0.5, 1e-12);
}

static void approximation_is_stated(void **state)
{
    (void)state;
    run_text(RLC SETS "approximate \"three modes\"\n", OPTIONS(0));
    assert_contains(test_notes(), "approximation (three modes)");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(centre_of_the_sets),
        cmocka_unit_test(given_values),
        cmocka_unit_test(given_values_complete_a_set),
        cmocka_unit_test(impossible_values_are_refused),
        cmocka_unit_test(bad_options_are_refused),
        cmocka_unit_test(defaults_give_a_step_response),
        cmocka_unit_test(free_inputs_are_held),
        cmocka_unit_test(generators_and_drives),
        cmocka_unit_test(operating_point_comes_before_a_jump),
        cmocka_unit_test(rough_inputs_are_named),
        cmocka_unit_test(leaving_the_assumptions_is_named),
        cmocka_unit_test(approximation_is_stated),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
