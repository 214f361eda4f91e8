/* The units and the step that SpaceEx is given, against reachable sets in closed form. */
#include "write/readback.h"

static void assert_scale(const char *name, double size, double factor)
{
    double shift;
    const double scale = stated_scale("m.cfg", name, &shift);
    if (!(scale <= factor * size && scale >= size / factor) || scale != exp2(round(log2(scale))))
        fail_msg("%s has the scale %g, and the size %g", name, scale, size);
}

/* The value in the file of a variable of the model, as `evaluate` takes it. */
static const char *scaled(const char *name, double value)
{
    double shift;
    const double scale = stated_scale("m.cfg", name, &shift);
    return formatted("%s_scaled=%.17g ", name, (value - shift) / scale);
}

static bool holds(const char *key, const char *values)
{
    return evaluate(cfg_value("m.cfg", key), formatted("%s t=0", values)) == 1;
}

static void the_rescaled_model_is_the_same_model(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        convert(HEAVY "unsafe p + 0.01*q >= 0.003\n",
                i ? "-o m.xml --algebraic all --to hyst" : "-o m.xml --algebraic all");
        assert_scale("p", 0.00569, 2);
        assert_scale("q", 0.569, 2);
        assert_scale("f", 1e6, 2);
        DAEX_AUTO(xml_model) xml = {0};
        read_xml("m.xml", &xml);
        const char *at =
            formatted("%s%s%s", scaled("p", 0.002), scaled("q", 0.3), scaled("f", 7e5));
        double shift;
        assert_near(evaluate(xml.flow_text[param_of(&xml, "q_scaled")], at) *
                        stated_scale("m.cfg", "q", &shift),
                    7 - 20 - 6, 1e-13);
        assert_near(evaluate(xml.equality_text[param_of(&xml, "p")], at), 0.002, 0);
        assert_near(evaluate(xml.equality_text[param_of(&xml, "f")], at), 7e5, 0);
        assert_true(evaluate(xml.bounds, formatted("%st=0", scaled("f", -1e6))));
        assert_false(evaluate(xml.bounds, formatted("%st=0", scaled("f", -1.001e6))));
        assert_true(holds("forbidden", formatted("%s%s", scaled("p", 0.002), scaled("q", 0.101))));
        assert_false(holds("forbidden", formatted("%s%s", scaled("p", 0.002), scaled("q", 0.099))));
        assert_contains(between(read_file(scratch("m.xml")), "<!--", "-->"),
                        "f = 1048576*f_scaled");
    }
}

static void units_stay_if_they_are_moderate_or_asked_for(void **state)
{
    (void)state;
    assert_null(strstr(convert(FREE_RLC, "-o m.xml --units original").err, "warning"));
    const char *const cases[][2] = {
        {FREE_RLC, "--units auto"}, {HEAVY, "--to julia"}, {HEAVY, "--units original"}};
    for (int i = 0; i < DAEX_LENGTH(cases); i++) {
        const outcome run = convert(cases[i][0], formatted("-o m.xml %s", cases[i][1]));
        assert_null(strstr(read_file(scratch("m.xml")), "_scaled"));
        assert_int_equal(strstr(run.err, "warning: the variables keep their units") != NULL,
                         i == 2);
    }
    assert_contains(read_file(scratch("m.cfg")), "may miss reachable states");
    assert_int_equal(try_convert(HEAVY, "-o m.xml --units metric").status, 2);
}

static void fast_transients_and_resonances_are_seen(void **state)
{
    (void)state;
    /* b = 1e6 (1e9 t) exp(-1e9 t) peaks at 1e6 / e, a billionth into the horizon. */
    convert("variable a, b\nequation a' = -1e9*a\nequation b' = 1e15*a - 1e9*b\n"
            "initial a = 1, b = 0\nhorizon 1\n",
            "-o m.xml");
    assert_scale("b", 1e6 / M_E, 2);
    /* The integral of |sin(w t)| / w over 1024 periods is 2 / (pi w). */
    convert("parameter w = 2048*3.141592653589793\nvariable p, q\ninput u\nequation p' = q\n"
            "equation q' = u - w^2*p\nassume u in [-1, 1]\ninitial p = 0, q = 0\nhorizon 1\n",
            "-o m.xml");
    assert_scale("p", 2 / (M_PI * 2048 * M_PI), 2);
}

static void a_narrow_range_is_measured_from_its_middle(void **state)
{
    (void)state;
    convert("variable x\ninput u\nequation x' = u - x\nassume u in [299.999, 300.001]\n"
            "initial x = 300\nunsafe x >= 300.0005\nhorizon 10\n",
            "-o m.xml");
    assert_scale("x", 0.001, 2);
    assert_true(holds("initially", scaled("x", 300)));
    assert_true(holds("forbidden", scaled("x", 300.00051)));
    assert_false(holds("forbidden", scaled("x", 300.00049)));
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    double shift;
    assert_near(
        evaluate(xml.flow_text[0], formatted("%s%s", scaled("x", 300), scaled("u", 300.001))) *
            stated_scale("m.cfg", "x", &shift),
        0.001, 1e-9);
}

static void states_that_stay_zero_or_overflow_have_units(void **state)
{
    (void)state;
    convert("variable x, z, y\nequation x' = 1e15*z - x\nequation z' = -z\nequation y' = -y\n"
            "initial x = 1, z = 0, y = 0\nunsafe y >= 1e-9\nhorizon 1\n",
            "-o m.xml");
    assert_scale("z", 1e-15, 4);
    assert_scale("y", 1e-9, 2);
    /* d is zero but for rounding. */
    convert(
        "variable a, b, d\ninput u\nequation 3*a' = 0.3*u - 3*a\nequation b' = 0.1*u - b\n"
        "equation d' = a - b - d\nassume u in [-1, 1]\ninitial a = 0, b = 0, d = 0\nhorizon 5\n",
        "-o m.xml");
    assert_null(strstr(read_file(scratch("m.xml")), "_scaled"));
    convert("variable x\nequation x' = x\ninitial x = 1e-12\nunsafe x >= 1e305\nhorizon 1000\n",
            "-o m.xml");
    assert_scale("x", 1e-12, 1e4);
    assert_false(holds("forbidden", scaled("x", 1)));
}

/* Each of 200 lags settles at 1e-9 times its number. */
static void a_large_model_is_rescaled(void **state)
{
    (void)state;
    DAEX_AUTO(daex_text) model = {0};
    daex_text_add(&model, "variable x1..x200\ninput u\nassume u'' = -u\n"
                          "initial x1..x200 = 0, u = 0, u' = 1e6\nhorizon 10\n");
    for (int i = 1; i <= 200; i++)
        daex_text_addf(&model, "equation x%d' = 50*(%de-15*u - x%d)\n", i, i, i);
    convert(model.data, "-o m.xml");
    assert_scale("u", 1e6, 2);
    assert_scale("x1", 1e-9, 256);
    assert_scale("x200", 2e-7, 2);
}

/* The bound on x' = a (u - x) is too high by about a times the step. */
static void the_step_suits_the_unsafe_set(void **state)
{
    (void)state;
    const char *model =
        "parameter a = 1000, top = 1.2\nvariable x\ninput u\nequation x' = a*(u - x)\n"
        "assume u in [-1, 1]\ninitial x = 0\nunsafe x >= top\nhorizon 1\n";
    convert(model, "-o m.xml");
    const double step = evaluate(cfg_value("m.cfg", "sampling-time"), "");
    assert_true(1000 * step <= 0.1 && 1000 * step >= 0.02);
    convert(model, "-o m.xml --set top=100 --set a=900");
    assert_string_equal(cfg_value("m.cfg", "sampling-time"), "0.001");
    assert_contains(convert(model, "-o m.xml --set a=1e5").err, "bounds may be loose");
}

static void bounds_on_an_input_and_its_derivative_get_a_warning(void **state)
{
    (void)state;
    assert_contains(convert(SLEW, "-o m.xml").err, "SpaceEx will be loose");
    assert_contains(read_file(scratch("m.cfg")), "SpaceEx will be loose");
    assert_null(
        strstr(convert(RLC "assume Vs' in [-1, 1]\ninitial Vs = 0\n", "-o m.xml").err, "loose"));
    assert_null(strstr(convert(GENERATED_RLC "assume Vs in [0, 1]\n", "-o m.xml").err, "loose"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rescaled_model_is_the_same_model),
        cmocka_unit_test(units_stay_if_they_are_moderate_or_asked_for),
        cmocka_unit_test(fast_transients_and_resonances_are_seen),
        cmocka_unit_test(a_narrow_range_is_measured_from_its_middle),
        cmocka_unit_test(states_that_stay_zero_or_overflow_have_units),
        cmocka_unit_test(a_large_model_is_rescaled),
        cmocka_unit_test(the_step_suits_the_unsafe_set),
        cmocka_unit_test(bounds_on_an_input_and_its_derivative_get_a_warning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
