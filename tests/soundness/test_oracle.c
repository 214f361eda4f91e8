/* The oracle against closed forms, and what the generators cover. */
#include "soundness/oracle.h"

static int release(void **state)
{
    (void)state;
    pool_release();
    return 0;
}

static void solve(const problem *p, oracle *o)
{
    require(oracle_decouple(o, p));
    oracle_add_inputs(o, p);
    oracle_find_start(o, p);
}

static void assert_range(interval range, double low, double high, double tolerance)
{
    assert_near(range.low, low, tolerance);
    assert_near(range.high, high, tolerance);
}

/* Two inertias, of 1 and 3, turn together: w0' = u - w0 - f, 3 w1' = f and w0 = w1. So
 * 4 w' = u - w, and f = 0.75 (u - w). */
static problem shaft(start_mode start)
{
    return (problem){
        .variables = 3,
        .inputs = 1,
        .term_count = 6,
        .terms = {{0, true, 1, 1, {0, NOTHING}},
                  {0, false, 1, 1, {0, input_quantity(0, 0), 1}},
                  {0, false, 1, 1, {2, NOTHING}},
                  {1, true, 3, 1, {1, NOTHING}},
                  {1, false, -1, 1, {2, NOTHING}},
                  {2, false, 1, 1, {0, 1, 1}}},
        .input = {{INPUT_FREE, .range = {0, 2}}},
        .start = start,
        .bound_count = 1,
        .bounds = {{{0, NOTHING}, {0.4, 8}}},
    };
}

static void each_start_mode_has_its_closed_form(void **state)
{
    (void)state;
    oracle o;
    problem p = shaft(START_GIVEN);
    solve(&p, &o);
    assert_int_equal(o.index, 2);
    assert_int_equal(o.order, 1);
    assert_range(oracle_range(&o, 2), -6, 1.2, 1e-15);
    p = shaft(START_PROJECTED); /* which keeps the momentum */
    solve(&p, &o);
    assert_range(oracle_range(&o, 1), 0.1, 2, 1e-15);
    p = shaft(START_STEADY);
    solve(&p, &o);
    assert_range(oracle_range(&o, 1), 0.4, 2, 1e-15);
    assert_range(oracle_range(&o, 2), 0, 0, 0);
    p.bounds[0].range = (interval){3, 4};
    solve(&p, &o);
    assert_int_equal(oracle_verdict(&o), DAEX_INCONSISTENT);
    p.start = START_GIVEN;
    p.bound_count = 0;
    solve(&p, &o);
    assert_int_equal(oracle_verdict(&o), DAEX_UNBOUNDED);
}

/* x'' = u - x from rest, with |u| <= 1: each half period adds 2 to the swing. */
static void resonance_has_its_closed_form(void **state)
{
    (void)state;
    problem p = {
        .variables = 2,
        .inputs = 1,
        .term_count = 4,
        .terms = {{0, true, 1, 1, {0, NOTHING}},
                  {0, false, -1, 1, {1, NOTHING}},
                  {1, true, 1, 1, {1, NOTHING}},
                  {1, false, 1, 1, {0, input_quantity(0, 0), 1}}},
        .input = {{INPUT_FREE, .range = {-1, 1}}},
        .start = START_PROJECTED,
    };
    oracle o;
    solve(&p, &o);
    assert_range(oracle_reach(&o, &p, 0, M_PI, 3).inner, -6, 6, 1e-14);
    assert_range(oracle_reach(&o, &p, 0, 2 * M_PI, 3).outer, 0, 0, 1e-14);
    assert_range(oracle_reach(&o, &p, 0, 3 * M_PI / 1000, 1000).inner, -6, 6, 1e-4);
    assert_near(oracle_fastest_rate(&o), 1, 0.01);

    /* With |u'| <= 1 from u = 0, u itself gets to the bound of 0.5, and without it to 3. */
    p.input[0] = (input_signal){INPUT_BOTH, 1, .range = {-1, 1}, .below = {-0.5, 0.5}};
    p.bounds[p.bound_count++] = (initial_bound){{input_quantity(0, 0), NOTHING}, {0, 0}};
    solve(&p, &o);
    const reach found = oracle_reach(&o, &p, input_quantity(0, 0), 0.1, 30);
    assert_range(found.inner, -0.5, 0.5, 1e-14);
    assert_range(found.outer, -3, 3, 1e-14);
}

static void the_problems_cover_each_kind(void **state)
{
    (void)state;
    unsigned indices[FAMILIES] = {0}, inputs[START_MODES] = {0}, verdicts = 0;
    interval sizes = {INFINITY, 0};
    for (int seed = 0; seed < 240; seed++, pool_release()) {
        problem p;
        oracle o;
        draw_problem(seed, (demands){.any_verdict = true}, &p, &o);
        indices[p.family] |= 1U << o.index;
        inputs[p.start] |= 1U << p.input[0].kind;
        verdicts |= 1U << oracle_verdict(&o);
        for (int q = 0; q < p.variables; q++)
            sizes = (interval){fmin(sizes.low, p.size[q]), fmax(sizes.high, p.size[q])};
    }
    for (int f = 0; f < FAMILIES; f++) {
        const unsigned wanted = f == NETLISTS || f == CIRCUITS ? 0x7 : 0xF;
        assert_int_equal(indices[f] & wanted, wanted);
    }
    for (int s = 0; s < START_MODES; s++)
        assert_int_equal(inputs[s], (1U << INPUT_KINDS) - 1);
    assert_int_equal(verdicts, 0x7);
    assert_true(sizes.low < 2e-12 && sizes.high > 5e5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(each_start_mode_has_its_closed_form, release),
        cmocka_unit_test_teardown(resonance_has_its_closed_form, release),
        cmocka_unit_test(the_problems_cover_each_kind),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
