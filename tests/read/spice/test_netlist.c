/* What a netlist means: its equations against closed forms, its syntax, names, sources and start.
 */
#include "read/spice/netlist.h"

static void assert_response(const char *text, const char *name, double complex s,
                            double complex expected)
{
    DAEX_OWNED_MODEL daex_model *model = read_netlist(text);
    assert_near(cabs(response(model, name, s) / expected - 1), 0, 1e-12);
}

static void assert_bound(const daex_model *model, const daex_constraints *set, const char *symbol,
                         double lower, double upper)
{
    const daex_bound bound = bound_on(model, set, symbol);
    assert_near(bound.lower, lower, 1e-12 * fabs(lower));
    assert_near(bound.upper, upper, 1e-12 * fabs(upper));
}

static const char *names_of(const daex_names *names)
{
    const char *list = "";
    for (int i = 0; i < names->count; i++)
        list = formatted("%s%s%s", list, i ? " " : "", daex_names_at(names, i));
    return list;
}

static void elements_obey_their_laws(void **state)
{
    (void)state;
    const double complex s = 0.3 + 2 * I, z = 2 + 3 * s + 1 / (5 * s);
    const char *series = "V1 a 0 1\nR1 a b 2\nL1 b c 3\nC1 c 0 5\n"
                         ".print tran i(r1) i(c1) v(b,c) i(v1)\n";
    assert_response(series, "i_R1", s, 1 / z);
    assert_response(series, "i_C1", s, 1 / z);
    assert_response(series, "i_L1", s, 1 / z);
    assert_response(series, "i_V1", s, -1 / z);
    assert_response(series, "v_b_c", s, 3 * s / z);
    assert_response("I1 a 0 1\nR1 a 0 4\n", "v_a", s, -4);
    assert_response("I1 a 0 1\nR1 a 0 4\n.probe i(i1)\n", "i_I1", s, 1);
    assert_response("I1 0 a 1\nR1 a 0 4 m=2\nC1 a 0 C=1 m=3\n", "v_a", s, 1 / (0.5 + 3 * s));
    assert_response("I1 0 a 1\nR1 a b 0\nR2 b 0 4\nC1 a a 9\n", "v_a", s, 4);
    assert_response("V1 a 0 1\nE1 0 b (a, 0) 7\n", "v_b", s, -7);
    assert_response("V1 a 0 1\nG1 b 0 a 0 7\nR1 b 0 2\n", "v_b", s, -14);
    assert_response("V1 a 0 1\nR1 a 0 4\nF1 b 0 V1 3\nR2 b 0 2\n", "v_b", s, 1.5);
    assert_response("V1 a 0 1\nR1 a 0 4\nH1 b 0 V1 3\n", "v_b", s, -0.75);
    assert_response("I1 0 a 1\nL1 a 0 4\nL2 0 b 9\nL3 c 0 1\nK1 L1 L2 L3 0.5\n", "v_b", s, -3 * s);
}

static double value_of(const char *cards, const char *value, const char *setting)
{
    DAEX_OWNED_MODEL daex_model *model = NULL;
    assert_ok(try_netlist(formatted("V1 a 0 %s\n%s\n", value, cards), setting, &model));
    return model->spec.drive[0].number[0];
}

static void numbers_and_expressions(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        double value;
    } cases[] = {
        {"2M", 2e-3},
        {"2Meg", 2e6},
        {"2mil", 50.8e-6},
        {"10uF", 1e-5},
        {"10\u00b5F", 1e-5},
        {"1F", 1e-15},
        {"3A", 3},
        {"1k\u03a9", 1e3},
        {"-.5e1V", -5},
        {"1e3k", 1e6},
        {"2T", 2e12},
        {"2g", 2e9},
        {"3n", 3e-9},
        {"3p", 3e-12},
        {"DC=4", 4},
        {"AC 1 90 dc 4", 4},
        {"{1 + 2*3 - 4/8}", 6.5},
        {"{-2^2}", -4},
        {"'2**-1'", 0.5},
        {"{log(exp(2))}", 2},
        {"{max(1k, pow(2, 10))}", 1024},
        {"{cos(PI)}", -1},
        {"\u22123", -3},
        {"", 0},
    };
    for (int i = 0; i < DAEX_LENGTH(cases); i++)
        assert_near(value_of("", cases[i].text, NULL), cases[i].value,
                    1e-15 * fabs(cases[i].value));
}

static void parameters_in_any_order_and_scope(void **state)
{
    (void)state;
    const char *cards = ".param a = 2 * (b + 1), B=9 c='a'\n.PARAM b=4";
    assert_near(value_of(cards, "-c", NULL), -10, 0);
    assert_near(value_of(cards, "{c}", "B=1K"), 2002, 0);
    const char *nested = "I1 0 a 1\n.param r=3 k=100\nX1 a outer k=2\n"
                         ".subckt outer p k=1 r={r*k}\nX1 p inner\n"
                         ".subckt inner p\nR1 p 0 {r + 1}\n.ends\n.ends\n"
                         ".subckt inner p\nR1 p 0 1\n.ends\n";
    assert_response(nested, "v_a", 0, 7);
    assert_response(".global vdd\nI1 0 vdd 1\nX1 load\n.subckt load\nR1 vdd gnd 5\n.ends\n",
                    "v_vdd", 0, 5);
}

static void comments_continuations_and_the_end(void **state)
{
    (void)state;
    test_notes();
    assert_response("  * R9 a 0 1\nI1\t0 A 1 ; R8\nR1 a $ R7\n\n* between\n + 0 // R6\n+4\n"
                    ".control\nrun\nplot v(a)\n.endc\n.options reltol=1e-6\n.END\nR5 a 0 1\n",
                    "v_a", 0, 4);
    assert_contains(test_notes(), "what follows .end is not read");
    write_file("no title.sp", "R1 a 0 1\nI1 0 a 1\nR2 a 0 4\n");
    DAEX_OWNED_MODEL daex_model *model = NULL;
    assert_ok(daex_model_read(test_context(), scratch("no title.sp"), NULL, &model));
    assert_near(creal(response(model, "v_a", 0)), 4, 0);
    assert_contains(test_notes(), "is its title, so R1 is not read");
    write_file("My Part.inc", "R1 a 0 4\n.end\n");
    assert_response(".include 'My Part.inc'\nI1 0 a 1\n", "v_a", 0, 4);
}

static void names_are_readable_distinct_and_free_of_case(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = read_netlist(
        "VIN In+ in- 1\nx1 in+ OUT s\nr1 out x1_a 1\nR2 x1_a in- 1\nR3 in- 0 1\nR4 out out_x1_a 1\n"
        ".subckt s p q\nl1 p a 1\nR1 a q 1\n.ends\n"
        ".probe V(out) v(out,x1_a)\n.print tran v(OUT) i(x1.r1)\n.print ac vdb(out)\n");
    assert_string_equal(names_of(&model->symbols.variables),
                        "v_in_p v_in_n v_out v_x1_a_2 v_x1_a v_out_x1_a i_Vin i_X1_L1");
    assert_string_equal(names_of(&model->symbols.inputs), "Vin");
    assert_string_equal(names_of(&model->symbols.outputs), "v_out v_out_x1_a_2 i_X1_R1");
    assert_string_equal(daex_names_at(&model->dae->equation_names, 2), "node out");
    assert_int_equal(model->dae->equation_place[7].line, 9);
}

static void sources_become_sets_that_contain_them(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = read_netlist(
        "V1 a 0 3\nV2 b 0 SIN(1 2 5 0 3 30)\nV3 c 0 PULSE(1 -3 1 0.5 0 1 4)\n"
        "V4 d 0 PWL(1 2 2 6 4 -1)\nV5 e 0 SIN(1 2 5 0.1)\nV6 f 0 PWL(0 0 1 0 1 2)\nC1 c 0 1\n"
        ".tran 0.1 10\n");
    const double w = 10 * M_PI;
    assert_bound(model, &model->spec.assume, "V1'", 0, 0);
    assert_bound(model, &model->spec.initial, "V1", 3, 3);
    assert_bound(model, &model->spec.initial, "V2", 2, 2);
    assert_bound(model, &model->spec.initial, "V2'", w * sqrt(3) - 3, w * sqrt(3) - 3);
    const double weights[] = {w * w + 9, 6, 1};
    for (int d = 0; d < 3; d++)
        assert_near(daex_sparse_at(&model->spec.assume.matrix, 1,
                                   daex_symbol_of_input(&model->symbols, 1, d)),
                    weights[d], 1e-12);
    assert_near(model->spec.assume.bound[1].lower, w * w + 9, 1e-12);
    assert_bound(model, &model->spec.assume, "V3", -3, 1);
    assert_bound(model, &model->spec.assume, "V3'", -8, 40);
    assert_bound(model, &model->spec.assume, "V4", -1, 6);
    assert_bound(model, &model->spec.assume, "V4'", -3.5, 4);
    assert_bound(model, &model->spec.initial, "V4", 2, 2);
    assert_bound(model, &model->spec.assume, "V5", -1, 3);
    assert_bound(model, &model->spec.assume, "V5'", -2 * w, 2 * w);
    assert_true(isnan(bound_on(model, &model->spec.assume, "V6'").lower)); /* it jumps */
    assert_true(model->spec.horizon == 10 && model->spec.step == 0.1 &&
                model->spec.start == DAEX_START_STEADY);
    assert_contains(test_notes(), "waveform of V3, V4, V5 and V6");
}

static void slopes_are_stated_only_where_they_may_be_needed(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *rc = read_netlist("V1 a 0 PWL(0 0 2 1)\nR1 a b 1\nC1 b 0 1\n");
    DAEX_OWNED_MODEL daex_model *cutset = read_netlist("I1 a 0 PWL(0 0 2 1)\nL1 a 0 1\n");
    assert_true(isnan(bound_on(rc, &rc->spec.assume, "V1'").lower));
    assert_bound(cutset, &cutset->spec.assume, "I1'", 0, 0.5);
}

static void initial_conditions_follow_spice(void **state)
{
    (void)state;
    const char *cards = "V1 in 0 6\nR1 in a 1\nR2 a b 1\nR3 b 0 3\nC1 a 0 1 IC=4\nC2 a 0 3\n"
                        "C3 b 0 1\nL1 b c 1 IC=0.5\nR4 c 0 1.5\n";
    test_notes();
    DAEX_OWNED_MODEL daex_model *steady = read_netlist(formatted("%s.tran 1 9\n", cards));
    assert_int_equal(steady->spec.start, DAEX_START_STEADY);
    assert_contains(test_notes(), "IC= has no effect");

    DAEX_OWNED_MODEL daex_model *held = read_netlist(formatted("%s.ic v(a)=2\n.tran 1 9\n", cards));
    assert_int_equal(held->spec.start, DAEX_START_PROJECTED);
    assert_bound(held, &held->spec.initial, "v_b", 1, 1);
    assert_bound(held, &held->spec.initial, "i_L1", 2.0 / 3, 2.0 / 3);

    DAEX_OWNED_MODEL daex_model *uic =
        read_netlist(formatted("%s.ic v(a)=2\n.tran 1 9 uic\n", cards));
    assert_bound(uic, &uic->spec.initial, "v_a", 2.5, 2.5); /* (1*4 + 3*2) / (1 + 3) */
    assert_bound(uic, &uic->spec.initial, "i_L1", 0.5, 0.5);
    assert_true(isnan(bound_on(uic, &uic->spec.initial, "v_b").lower));

    DAEX_OWNED_MODEL daex_model *no_tran = read_netlist(cards);
    assert_bound(no_tran, &no_tran->spec.initial, "v_a", 1, 1);
}

/* Each small element is the only way to ground, directly or down a chain of ever smaller ones. */
static void small_elements_survive_beside_large_ones(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *capacitors =
        read_netlist("I1 0 a 1\nC1 a b 1\nC2 b c 10u\nC3 c d 100p\nC4 d 0 1f\n.tran 1 9 uic\n");
    assert_string_equal(names_of(&capacitors->symbols.variables),
                        "v_a v_b v_c v_d i_C1 v_C1 i_C2 v_C2");
    assert_near(cabs(response(capacitors, "v_d", 1)), 1e15, 1e6);
    assert_response("I1 0 a 1\nR1 a b 1u\nR2 b 0 1T\n", "v_b", 0, 1e12);
    assert_response("V1 a 0 1\nR1 a b 1\nR2 b 0 1\nG1 b 0 b 0 1f\n.print tran i(g1)\n", "i_G1", 0,
                    0.5e-15);
    DAEX_OWNED_MODEL daex_model *grounded =
        read_netlist("I1 0 a 1\nC1 a 0 1\nC2 a b 1f\nC3 b 0 1f\n.tran 1 9 uic\n");
    assert_int_equal(grounded->symbols.variables.count, 2);
}

static daex_status read_samples(void)
{
    static const char *const names[] = {"ladder", "charged", "held", "transformer"};
    for (int i = 0; i < DAEX_LENGTH(names); i++) {
        char path[64];
        snprintf(path, sizeof path, "tests/read/spice/circuits/%s.cir", names[i]);
        DAEX_OWNED_MODEL daex_model *model = NULL;
        DAEX_TRY(daex_model_read(test_context(), path, NULL, &model));
    }
    return DAEX_OK;
}

static void every_allocation_may_fail(void **state)
{
    (void)state;
    fail_each_allocation(read_samples);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(elements_obey_their_laws),
        cmocka_unit_test(numbers_and_expressions),
        cmocka_unit_test(parameters_in_any_order_and_scope),
        cmocka_unit_test(comments_continuations_and_the_end),
        cmocka_unit_test(names_are_readable_distinct_and_free_of_case),
        cmocka_unit_test(sources_become_sets_that_contain_them),
        cmocka_unit_test(slopes_are_stated_only_where_they_may_be_needed),
        cmocka_unit_test(initial_conditions_follow_spice),
        cmocka_unit_test(small_elements_survive_beside_large_ones),
        cmocka_unit_test(every_allocation_may_fail),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
