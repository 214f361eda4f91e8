/* The XML and cfg of small models, against what their equations give by hand. */
#include "write/readback.h"

static void assert_params(const xml_model *xml, const char *expected)
{
    const char *list = "";
    for (int i = 0; i < xml->params.count; i++)
        list = formatted("%s%s%s%s", list, i ? " " : "", xml->controlled[i] ? "" : "?",
                         daex_names_at(&xml->params, i));
    assert_string_equal(list, expected);
}

static double flow_at(const xml_model *xml, const char *name, const char *values)
{
    require(xml->flow_text[param_of(xml, name)]);
    return evaluate(xml->flow_text[param_of(xml, name)], values);
}

static double value_at(const xml_model *xml, const char *name, const char *values)
{
    const char *text = xml->equality_text[param_of(xml, name)];
    return evaluate(text ? text : name, values);
}

static bool holds(const char *file, const char *key, const char *values)
{
    return evaluate(cfg_value(file, key), values) == 1;
}

static void flow_and_invariant_are_the_models(void **state)
{
    (void)state;
    const outcome run = convert(FREE_RLC, "-o m.xml --algebraic all --json");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "I VC t ?Vs VL VR drop");
    const char *at = "I=3 VC=5 Vs=17";
    assert_near(flow_at(&xml, "I", at), 6, 1e-14);
    assert_near(flow_at(&xml, "VC", at), 3, 1e-14);
    assert_near(flow_at(&xml, "t", at), 1, 0);
    assert_near(value_at(&xml, "VL", at), 6, 1e-14);
    assert_near(value_at(&xml, "drop", at), 13, 1e-14);
    assert_true(evaluate(xml.bounds, "Vs=2 t=10") && evaluate(xml.bounds, "Vs=-1 t=0"));
    assert_false(evaluate(xml.bounds, "Vs=2.01 t=1") || evaluate(xml.bounds, "Vs=0 t=10.01"));
    assert_near(evaluate(cfg_value("m.cfg", "time-horizon"), ""), 10.03, 1e-14);
    assert_contains(run.err, "may find the initial set empty");
    assert_int_equal(json_integer_value(json_object_get(run.json, "equalities")), 3);
    assert_int_equal(json_array_size(json_object_get(run.json, "files")), 2);
}

static void equalities_follow_the_option_and_the_target(void **state)
{
    (void)state;
    static const char *const cases[][4] = {
        {FREE_RLC, "", "I VC t ?Vs VR", "VL and drop"},
        {GENERATED_RLC, "", "I VC Vs t VL VR drop", "wrote"},
        {GENERATED_RLC, "--algebraic outputs", "I VC Vs t drop", "wrote"},
        {GENERATED_RLC, "--algebraic none", "I VC Vs t", "wrote"},
        {GENERATED_RLC, "--to hyst", "I VC Vs t", "VL, VR and drop"},
        {FREE_RLC, "--to julia", "I_ VC t ?Vs", "VL, VR and drop"},
        {FREE_RLC, "--to cora", "I_ VC t ?Vs VL VR", "constant"},
        {GENERATED_RLC "output big = 1e4*VC\n", "", "I VC Vs t VL VR drop", "for big"},
        {"variable x, y\nequation x' = x\nequation y = 2*x\ninitial x = 1\nhorizon 15\n", "",
         "x_scaled t", "scaled away"},
        {"variable x, y\nequation x' = x\nequation y = 2*x\ninitial x = 1\nhorizon 15\n",
         "--units original", "x t", "large values"},
        {GENERATED_RLC "output tiny = 1e-9*I\n", "", "I VC Vs t VL VR drop", "for tiny"},
    };
    for (int i = 0; i < DAEX_LENGTH(cases); i++) {
        assert_contains(convert(cases[i][0], formatted("-o m.xml %s", cases[i][1])).err,
                        cases[i][3]);
        DAEX_AUTO(xml_model) xml = {0};
        read_xml("m.xml", &xml);
        assert_params(&xml, cases[i][2]);
    }
}

static void a_state_that_is_not_the_variable_has_a_name_of_its_own(void **state)
{
    (void)state;
    convert(COUPLED "assume u in [-1, 1], u' in [-2, 2]\ninitial v = 0, u in [0, 1]\n",
            "-o m.xml --algebraic all");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "v_state u t ?u_d1 s v i");
    const char *at = "v_state=3 u=5 u_d1=7";
    assert_near(value_at(&xml, "v", at), 8, 1e-14);
    assert_near(flow_at(&xml, "v_state", at), -8, 1e-14);
    assert_near(flow_at(&xml, "u", at), 7, 0);
    assert_true(holds("m.cfg", "initially", "v_state=-0.25 u=0.25 t=0"));
    assert_false(holds("m.cfg", "initially", "v_state=-0.5 u=0.25 t=0"));
}

static void a_box_hull_is_stated(void **state)
{
    (void)state;
    const char *model = FREE_RLC "initial I + VC <= 1.1\n",
               *corner = "I=0.1 I_=0.1 VC=1.1 t=0 Vs=2";
    assert_null(strstr(convert(model, "-o m.xml").err, "hull"));
    assert_false(holds("m.cfg", "initially", corner));
    for (int i = 0; i < 2; i++) {
        const outcome run =
            convert(model, i ? "-o m.xml --to hyst -q --json" : "-o m.xml --to cora -q --json");
        assert_contains(run.err, "box hull");
        assert_true(json_is_true(json_object_get(run.json, "enlarged")));
        assert_contains(read_file(scratch("m.xml")), "box hull");
        assert_contains(read_file(scratch("m.cfg")), "box hull");
        assert_true(holds("m.cfg", "initially", corner));
        assert_int_equal(strstr(cfg_value("m.cfg", "initially"), "Vs") != NULL, !i);
    }
}

static void coupled_inputs_are_boxed_only_where_they_must_be(void **state)
{
    (void)state;
    const char *model = "variable x\ninput a, b\nequation x' = a + b\nassume a >= 0, b >= 0\n"
                        "assume a + b <= 1\ninitial x = 0\nhorizon 1\n";
    const char *const targets[] = {"spaceex", "julia", "hyst", "cora"};
    for (int i = 0; i < DAEX_LENGTH(targets); i++) {
        const outcome run = convert(model, formatted("-o m.xml --to %s", targets[i]));
        DAEX_AUTO(xml_model) xml = {0};
        read_xml("m.xml", &xml);
        assert_true(evaluate(xml.bounds, "a=1 b=0 t=0"));
        assert_false(evaluate(xml.bounds, "a=1.1 b=0 t=0"));
        assert_int_equal(evaluate(xml.bounds, "a=1 b=1 t=0"), i >= 2);
        assert_int_equal(strstr(run.err, "box hull") != NULL, i >= 2);
    }
}

static void forbidden_sets_are_over_the_states(void **state)
{
    (void)state;
    const outcome run = convert(FREE_RLC "unsafe coil: VL >= 2\nunsafe heat: 1e-9*VR >= 4e-9\n"
                                         "unsafe never: Vs >= 3\nunsafe always: Vs >= 1\n",
                                "-o m.xml");
    assert_contains(run.err, "projected out");
    assert_contains(read_file(scratch("m-coil.cfg")), "projected out");
    /* VL = Vs - VC - 2 I, and Vs may be 2 */
    assert_true(holds("m-coil.cfg", "forbidden", "I=1 VC=-2.01"));
    assert_false(holds("m-coil.cfg", "forbidden", "I=1 VC=-1.99"));
    assert_string_equal(cfg_value("m-heat.cfg", "forbidden"), "I >= 2");
    assert_false(holds("m-never.cfg", "forbidden", "t=0"));
    assert_true(holds("m-always.cfg", "forbidden", "t=0"));
    convert(FREE_RLC "unsafe up: I >= 1, VC >= 0\nunsafe I <= -1\n", "-o m.xml");
    assert_true(holds("m.cfg", "forbidden", "I=1 VC=0") &&
                holds("m.cfg", "forbidden", "I=-1 VC=-1"));
    assert_false(holds("m.cfg", "forbidden", "I=1 VC=-1"));
}

static void names_give_way_to_the_clock_and_to_derivatives(void **state)
{
    (void)state;
    convert("variable t, u_d1, true, t_, ω, omega, Été, sys\ninput u\n"
            "equation t' = u_d1\nequation u_d1' = true\nequation true' = t_\nequation t_' = ω\n"
            "equation ω' = omega\nequation omega' = Été\nequation Été' = sys\nequation sys' = u\n"
            "assume u' in [-1, 1]\n",
            "-o m.xml");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "t_2 u_d1_ true_ t_ omega_ omega Ete sys_ u t ?u_d1");
    assert_near(flow_at(&xml, "t_2", "u_d1_=2 u_d1=3"), 2, 0);
    assert_contains(between(read_file(scratch("m.xml")), "<!--", "-->"), "ω is renamed omega_");
}

static void cora_gets_no_name_that_it_would_confuse(void **state)
{
    (void)state;
    convert("variable x1, x3, x2, J, gamma, x9\ninput u2, u1, idle\nequation x1' = u2\n"
            "equation x3' = u1\nequation x2' = x1\nequation J' = x2\nequation gamma' = J\n"
            "equation x9 = x1\nassume u1 in [0, 1], u2 in [0, 1], idle in [0, 1]\n",
            "-o m.xml --to cora");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "x1 x3_ x2_ J_ gamma_ t ?u2_ ?u1_ x9_");
}

static void users_text_stays_in_its_comment(void **state)
{
    (void)state;
    write_file("a--b\n\xff-.dae", FREE_RLC "approximate \"--> <x/> & {{flow}} ---\"\n");
    assert_int_equal(run_daex("convert a--b*.dae -o m.xml").status, 0);
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_contains(between(read_file(scratch("m.xml")), "<!--", "-->"), "<x/> & {{flow}}");
    assert_int_equal(run_shell("grep -c -v '^#' m.cfg | grep -x 12").status, 0);
    const char *const targets[] = {"spaceex", "cora",     "hyst",    "julia",
                                   "cora-m",  "flowstar", "modelica"};
    for (int i = 0; i < DAEX_LENGTH(targets); i++) {
        const outcome run = run_daex("convert a--b*.dae -o out --to %s --quiet", targets[i]);
        assert_contains(run.err, "no proof about the original");
        assert_contains(read_file(scratch("out")), "no proof about the original");
    }
}

static void long_sums_are_grouped_and_numbers_read_back(void **state)
{
    (void)state;
    enum {
        N = 2100
    };
    DAEX_AUTO(daex_text) model = {0};
    daex_text_addf(&model, "variable x1..x%d\noutput y = 0.1", N);
    for (int i = 1; i <= N; i++)
        daex_text_addf(&model, " + %.17g*x%d", sin(i) * pow(10, i % 41 - 20), i);
    for (int i = 1; i <= N; i++)
        daex_text_addf(&model, "\nequation x%d' = -x%d", i, i);
    convert(model.data, "-o m.xml --algebraic all");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    read_sums(&xml);
    const int y = param_of(&xml, "y");
    for (int i = 1; i <= N; i++)
        assert_true(daex_sparse_at(&xml.value, y, i - 1) == sin(i) * pow(10, i % 41 - 20));
    int terms[8] = {0}, depth = 0;
    for (const char *c = xml.equality_text[y]; *c; c++) {
        if (*c == '(')
            terms[++depth] = 1;
        depth -= *c == ')';
        require(depth >= 0 && depth < 4);
        terms[depth] += c[0] == ' ' && (c[1] == '+' || c[1] == '-');
        assert_true(terms[depth] <= 32);
    }
    assert_int_equal(depth, 0);
}

static void nothing_is_made_up_for_missing_sets(void **state)
{
    (void)state;
    const char *ode = "variable x\nequation x' = -x\n";
    assert_contains(convert(ode, "-o a.xml").err, "no cfg is written");
    assert_null(read_file(scratch("a.cfg")));
    assert_int_equal(try_convert(formatted("%shorizon 1\n", ode), "-o b.xml").status, 1);
    assert_int_equal(try_convert(FREE_RLC "initial VR = 7\n", "-o b.xml").status, 1);
    assert_int_equal(try_convert(ode, "-o b.xml --to flowstar").status, 2);
    assert_null(read_file(scratch("b.xml")));
    convert(formatted("%sinitial x = 1\nhorizon 2\n", ode), "-o a.xml");
    assert_string_equal(cfg_value("a.cfg", "sampling-time"), "0.002");
    assert_contains(convert(ode, "-o a.xml").err, "a.cfg is left as it was");
}

static void a_missing_horizon_is_chosen_and_stated(void **state)
{
    (void)state;
    const char *model = "variable x\nequation x' = -x\ninitial x = 1\nunsafe x >= 2\n";
    assert_contains(convert(model, "-o m.xml --to hyst --quiet").err, "end at t = 10,");
    assert_contains(read_file(scratch("m.cfg")), "says nothing of later times");
    assert_string_equal(cfg_value("m.cfg", "time-horizon"), "10");
    assert_true(holds("m.cfg", "initially", "x=1 t=0") && holds("m.cfg", "forbidden", "x=2"));
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_true(evaluate(xml.bounds, "t=1e9"));
    /* SpaceEx calls a run complete only if the invariant ends it. */
    assert_contains(convert(formatted("%sstep 0.5\n", model), "-o m.xml").err, "end at t = 500,");
    assert_string_equal(cfg_value("m.cfg", "time-horizon"), "501.5");
    assert_contains(read_file(scratch("m.xml")), "t &lt;= 500\n");
    convert("variable x\ninput u\nequation x' = u - x\nassume u in [1, 2]\nstart steady\n",
            "-o s.xml");
    assert_true(holds("s.cfg", "initially", "x=2 t=0") && !holds("s.cfg", "initially", "x=3 t=0"));
}

static void spaceex_gets_no_more_variables_than_it_can_load(void **state)
{
    (void)state;
    const char *copies = "parameter n = 4200\nmatrix E = [1 zeros(1, n); zeros(n, n + 1)]\n"
                         "matrix A = [-1 zeros(1, n); ones(n, 1) -eye(n)]\noutput y = 2*x7\n";
    assert_contains(convert(copies, "-o m.xml").err, "cannot load so many");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "x1 t y");
    const outcome all = convert(copies, "-o m.xml --algebraic all --json");
    assert_contains(all.err, "warning: SpaceEx cannot load so many");
    assert_int_equal(json_integer_value(json_object_get(all.json, "equalities")), 4201);
    assert_null(strstr(convert(copies, "-o m.xml --set n=3000").err, "cannot load"));
    assert_contains(convert("matrix A = -eye(4200)\n", "-o m.xml").err, "cannot load more than");
}

static void an_ending_of_another_target_gets_a_hint(void **state)
{
    (void)state;
    assert_contains(convert(FREE_RLC, "-o m.mo").err, "--to modelica");
    assert_null(strstr(convert(FREE_RLC, "-o m.mo --to spaceex").err, "--to modelica"));
}

static void a_long_step_gets_a_warning(void **state)
{
    (void)state;
    const char *model = "parameter k = 1, w = 1\nvariable x\ninput u\nequation x' = k*(u - x)\n"
                        "assume u'' = -w^2*u\ninitial x = 0, u = 1, u' = 0\nhorizon 1\nstep 0.01\n";
    assert_null(strstr(convert(model, "-o m.xml --set k=100").err, "too long"));
    assert_contains(convert(model, "-o m.xml --set k=1e5").err, "too long");
    assert_contains(convert(model, "-o m.xml --set w=1e5").err, "too long");
}

static void merged_variables_come_back(void **state)
{
    (void)state;
    const char *model = "variable a, b, c\ninput u\nequation a' = u - a\nequation b' = u - b\n"
                        "equation c' = a + b\noutput y = 3*b\nassume u constant\n"
                        "initial a = 0, b = 0, c in [0, 1], u in [1, 2]\nhorizon 1\n";
    convert(model, "-o m.xml --reduce");
    convert(model, "-o o.xml --reduce --algebraic outputs");
    DAEX_AUTO(xml_model) all = {0};
    DAEX_AUTO(xml_model) outputs = {0};
    read_xml("m.xml", &all);
    read_xml("o.xml", &outputs);
    assert_params(&all, "a c u t b y");
    assert_params(&outputs, "a c u t y");
    assert_near(value_at(&all, "b", "a=7"), 7, 0);
    assert_near(value_at(&outputs, "y", "a=7"), 21, 0);
    assert_near(flow_at(&all, "c", "a=7"), 14, 1e-14);
}

static void a_system_without_sets_is_reduced_on_condition(void **state)
{
    (void)state;
    const char *twins = "variable a, b\ninput u\nequation a' = u - a\nequation b' = u - b\n"
                        "assume u in [-1, 1]\n";
    assert_contains(convert(twins, "-o m.xml --reduce").err, "holds only for starts");
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "a t ?u b");
    assert_contains(read_file(scratch("m.xml")), "merged variables are equal");
}

static void a_printed_voltage_is_declared_once(void **state)
{
    (void)state;
    write_file("c.cir", "rc\nV1 in 0 DC 1\nR1 in out 1\nC1 out 0 1\n.tran 0.01 1\n"
                        ".print tran v(out) v(in)\n.end\n");
    assert_int_equal(run_daex("convert c.cir -o m.xml --algebraic outputs").status, 0);
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    assert_params(&xml, "v_out V1 t v_in");
}

static void nonlinear_flows_are_written_or_refused(void **state)
{
    (void)state;
    for (int i = 0; i < 2; i++) {
        convert(NONLINEAR_MODEL, i ? "-o m.xml --to cora" : "-o m.xml --to hyst");
        DAEX_AUTO(xml_model) xml = {0};
        read_xml("m.xml", &xml);
        assert_near(flow_at(&xml, "x", "x=0.3 z=1.7 u=5"), NONLINEAR_X(0.3, 1.7, 5), 1e-14);
        assert_near(flow_at(&xml, "z", "x=0.3 z=1.7 u=5"), NONLINEAR_Z(0.3, 1.7), 1e-14);
    }
    const char *friction = "variable q\nequation q' = -q*abs(q)\ninitial q = 1\nhorizon 1\n";
    const char *const refusals[][2] = {{"spaceex", "only linear"},
                                       {"julia", "only linear"},
                                       {"hyst", "no function abs"},
                                       {"flowstar", "no function abs"}};
    for (int i = 0; i < DAEX_LENGTH(refusals); i++) {
        const outcome run = try_convert(friction, formatted("-o r.xml --to %s", refusals[i][0]));
        assert_int_equal(run.status, 2);
        assert_contains(run.err, "m.dae:2:");
        assert_contains(run.err, refusals[i][1]);
        assert_null(read_file(scratch("r.xml")));
    }
}

static void a_nonlinear_model_may_start_steady(void **state)
{
    (void)state;
    const outcome run = convert("variable x\ninput u\nequation x' = u - x^3 - x\n"
                                "assume u in [0, 20]\ninitial u = 10\nstart steady\nhorizon 1\n",
                                "-o m.xml --to hyst");
    assert_contains(run.err, "one equilibrium");
    assert_true(holds("m.cfg", "initially", "x=2 t=0"));
    assert_false(holds("m.cfg", "initially", "x=2.001 t=0"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(flow_and_invariant_are_the_models),
        cmocka_unit_test(equalities_follow_the_option_and_the_target),
        cmocka_unit_test(a_state_that_is_not_the_variable_has_a_name_of_its_own),
        cmocka_unit_test(a_box_hull_is_stated),
        cmocka_unit_test(coupled_inputs_are_boxed_only_where_they_must_be),
        cmocka_unit_test(forbidden_sets_are_over_the_states),
        cmocka_unit_test(names_give_way_to_the_clock_and_to_derivatives),
        cmocka_unit_test(cora_gets_no_name_that_it_would_confuse),
        cmocka_unit_test(users_text_stays_in_its_comment),
        cmocka_unit_test(long_sums_are_grouped_and_numbers_read_back),
        cmocka_unit_test(nothing_is_made_up_for_missing_sets),
        cmocka_unit_test(a_missing_horizon_is_chosen_and_stated),
        cmocka_unit_test(spaceex_gets_no_more_variables_than_it_can_load),
        cmocka_unit_test(an_ending_of_another_target_gets_a_hint),
        cmocka_unit_test(a_long_step_gets_a_warning),
        cmocka_unit_test(merged_variables_come_back),
        cmocka_unit_test(a_system_without_sets_is_reduced_on_condition),
        cmocka_unit_test(a_printed_voltage_is_declared_once),
        cmocka_unit_test(nonlinear_flows_are_written_or_refused),
        cmocka_unit_test(a_nonlinear_model_may_start_steady),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
