/* The start of a netlist whose sources or variables a model file or an option restates. */
#include "support/runs.h"

#define UIC ".tran 1u 10u UIC\n"
#define COUPLING "V1 in 0 10\nC1 in a 1u IC=3\nR1 a 0 1k\n"
#define FLOATING "V1 in 0 10\nR1 in a 1k\nC1 a b 1u IC=3\nR2 b 0 1k\nC2 c 0 1u IC=2\nR3 c in 1k\n"
#define HELD                                                                                       \
    "V1 in 0 1\nR1 in a 1k\nR2 in b 1k\nC1 a 0 1u\nC2 b 0 1u\nR3 a c 1k\nR4 c in 1k\nC3 c 0 1u\n"  \
    ".ic v(a)=0\n.tran 1u 10u\n"

static const char *over(const char *cards, const char *lines)
{
    test_notes();
    return formatted("load \"%s\"\n%s\n", write_file("net.cir", formatted("A title\n%s", cards)),
                     lines);
}

static const daex_trajectory *run_over(const char *cards, const char *lines)
{
    return run_text(over(cards, lines), OPTIONS(0));
}

static const char *notes_of(const char *cards, const char *lines)
{
    load_text(over(cards, lines));
    return test_notes();
}

static void assert_start(const daex_trajectory *t, const char *name, double value)
{
    assert_near(value_at(t, 0, name), value, 1e-9);
}

static void assert_check_says(const char *cards, const char *lines, const char *part)
{
    write_file("net.dae", over(cards, lines));
    const outcome check = run_daex("check net.dae");
    assert_int_equal(check.status, 0);
    assert_contains(check.out, part);
}

static void node_voltages_are_true_ones(void **state)
{
    (void)state;
    assert_start(run_over(COUPLING UIC, "initial v_a = 7"), "v_a", 7);
    assert_string_equal(notes_of(COUPLING UIC, "initial v_a = 7"), "");
    assert_start(run_over(COUPLING UIC, "start given"), "v_a", 7);
    assert_start(run_over(COUPLING UIC, "start projected\ninitial v_a = 7"), "v_a", 7);
    assert_start(run_over(COUPLING UIC, "initial v_in - v_a = 4"), "v_a", 6);
    assert_start(run_over(COUPLING "C2 in 0 1u IC=1\n" UIC, "initial v_a = 2"), "v_a", 2);
    assert_start(run_over("V1 0 in 10\nC1 in a 1u\nR1 a 0 1k\n" UIC, "initial v_a = 2"), "v_a", 2);
    assert_check_says(COUPLING UIC, "assume V1 in [4, 5]", "v_a  in [1, 2]");
    assert_check_says(COUPLING UIC, "assume V1 in [4, 5]\ninitial v_a = 7", "v_a   = 7");
}

static void other_stores_keep_their_values(void **state)
{
    (void)state;
    assert_check_says(FLOATING UIC, "initial v_a - v_b in [5, 6]", "v_a  in [7.5, 8]");
    assert_check_says(FLOATING UIC, "initial v_a - v_b in [5, 6]", "v_c   = 2");
    assert_start(run_over(FLOATING UIC, "start given\ninitial v_c = 1"), "v_a", 6.5);
    assert_start(run_over(COUPLING "L1 a 0 1m IC=2\n" UIC, "initial i_L1 = 1"), "v_a", 7);
    assert_start(run_over(COUPLING "C2 a b 1u IC=2\nR2 b 0 1k\n" UIC, "initial v_a = 1"), "v_b",
                 -1);
    assert_contains(notes_of(COUPLING "C2 a b 1u\nR2 b 0 1k\n" UIC, "initial v_a = 1"),
                    "the capacitor between v_a and v_b");
}

static void anything_else_replaces_the_whole_start(void **state)
{
    (void)state;
    refusal(over(FLOATING UIC, "initial v_a = 7"), OPTIONS(0), DAEX_BAD_INITIAL);
    assert_contains(notes_of(FLOATING UIC, "initial v_a = 7"), "nothing is left of the netlist's");
    assert_start(run_over(FLOATING UIC, "initial v_a = 7, v_c = 0"), "v_b", 3);
    assert_start(run_over(COUPLING "C2 a 0 1u\n" UIC, "initial v_a = 1"), "v_a", 1);
    assert_start(run_over("V1 a 0 1\nL1 a b 1m\nL2 b c 1m\nR1 c 0 1\n" UIC, "initial i_L1 = 2"),
                 "i_L2", 2);
    assert_start(run_over(COUPLING UIC, "start steady"), "v_a", 0);
    assert_start(run_over(HELD, "start steady"), "v_a", 1);
    refusal(over(HELD, "initial v_b = 2"), OPTIONS(0), DAEX_BAD_INITIAL);
    assert_contains(notes_of(FLOATING UIC, "start projected\ninitial v_a = 7"),
                    "need not hold at t = 0");
}

static void operating_point_follows(void **state)
{
    (void)state;
    assert_check_says(HELD, "assume V1 in [4, 5]", "v_b  in [4, 5]");
    assert_check_says(HELD, "initial v_a in [2, 3]", "v_c  in [1.5, 2]");
    assert_start(run_over(HELD, "drive V1 = 3\ninitial v_a = 1"), "v_c", 2);
    assert_start(run_over(HELD, "drive V1 = pulse(2, 9)"), "v_b", 2);
    const daex_trajectory *t = run_system(load_path(scratch("net.cir")), OPTIONS(INPUTS("V1=5")));
    assert_start(t, "v_a", 0);
    assert_start(t, "v_b", 5);
}

static void an_overruled_start_is_told(void **state)
{
    (void)state;
    assert_start(run_over(COUPLING UIC, "initial V1 = 24"), "v_in", 10);
    assert_contains(test_notes(), "V1 follows its signal");
    assert_start(run_over(COUPLING UIC, "initial V1 = 24\ndrive V1 = 24"), "v_a", 21);
    assert_string_equal(test_notes(), "");
    run_over(COUPLING UIC, "initial V1 in [9, 11]");
    assert_string_equal(test_notes(), "");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(node_voltages_are_true_ones),
        cmocka_unit_test(other_stores_keep_their_values),
        cmocka_unit_test(anything_else_replaces_the_whole_start),
        cmocka_unit_test(operating_point_follows),
        cmocka_unit_test(an_overruled_start_is_told),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
