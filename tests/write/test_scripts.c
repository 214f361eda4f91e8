/* The CORA script under Octave, with stand-ins for CORA that record their arguments and fail
 * as it does; and the Modelica model, whose equations must hold on a solution. */
#include "write/readback.h"

static const char *const STAND_INS =
    "1;\n"
    "function s = linearSys(A, B, c, C, D, k)\n"
    "  assert(size([A B c; C D k]), [rows(A) + rows(C), rows(A) + columns(B) + 1]);\n"
    "  s = struct('A', A, 'B', B, 'c', c, 'C', C, 'D', D, 'k', k);\nend\n"
    "function s = nonlinearSys(name, f, n, m)\n"
    "  s = struct('f', f, 'B', zeros(n, m), 'C', eye(n));\nend\n"
    "function s = interval(lower, upper)\n"
    "  assert(all(lower <= upper));\n  s = [lower upper];\nend\n"
    "function s = zonotope(c, G)\n"
    "  if nargin == 1, G = diag(diff(c, 1, 2) / 2); c = mean(c, 2); end\n"
    "  s = struct('c', c, 'G', G, 'n', rows(G), 'box', c + sum(abs(G), 2) * [-1 1]);\nend\n"
    "function s = polytope(A, b)\n"
    "  s = struct('n', columns(A), 'has', @(x) all(A * x <= b + 1e-12));\nend\n"
    "function s = specification(sets, type)\n"
    "  assert(type, 'unsafeSet');\n  s = sets;\nend\n"
    "function [R, safe] = reach(sys, params, options, spec)\n"
    "  assert([params.R0.n params.U.n], size(sys.B));\n"
    "  for i = 1:numel(spec), assert(spec{i}.n, rows(sys.C)); end\n"
    "  assert(abs(rem(params.tFinal / options.timeStep + 0.5, 1) - 0.5) < 1e-9);\n"
    "  if !isfield(params.R0, 'G'), error('a polytope has no reduce'); end\n"
    "  global lost_steps;\n"
    "  R = params.tFinal - sum(lost_steps) * options.timeStep; safe = true;\nend\n"
    "function t = query(R, property)\n"
    "  assert(property, 'tFinal');\n  t = R;\nend\n"
    "function yes = inside(Z, x)\n"
    "  k = columns(Z.G);\n"
    "  [~, ~, ~, result] = glpk(zeros(k, 1), Z.G, x - Z.c, -ones(k, 1) - 1e-9, ones(k, 1) + 1e-9,\n"
    "    repmat('S', 1, Z.n), repmat('C', 1, k), 1, struct('msglev', 0));\n"
    "  yes = result.status == 5;\nend\n";

#define RING "variable a, b, c\nequation a' = b\nequation b' = c\nequation c' = a\nhorizon 1\n"

static void check_script(const char *script, const char *assertions)
{
    need_program("octave-cli");
    write_file("check.m",
               formatted("%ssource('%s');\n%s\ndisp('passed');\n", STAND_INS, script, assertions));
    const outcome run = run_shell("octave-cli --norc --no-history check.m 2>&1");
    assert_contains(run.out, "passed");
}

static void the_script_holds_the_system_and_its_sets(void **state)
{
    (void)state;
    convert(FREE_RLC "unsafe high: VR >= 1, VC <= 0\nunsafe VC = 7\n", "-o rlc.m --to cora-m");
    check_script("rlc.m", "assert([states inputs algebraic], {'I' 'VC' 'Vs' 'VL' 'VR' 'drop'});\n"
                          "assert([sys.A sys.B sys.c], [-2 -1 1 0; 1 0 0 0], 1e-15);\n"
                          "y = @(x) sys.C * x + sys.D * 17 + sys.k;\n"
                          "assert(y([3; 5]), [3; 5; 6; 6; 13], 1e-14);\n"
                          "assert(params.R0.box, [0 0.1; 0.9 1.1], 1e-15);\n"
                          "assert(params.U.box, [-1 2]);\nassert(params.tFinal, 10);\n"
                          "assert(spec{1}.has(y([0.5; 0])) && !spec{1}.has(y([0.49; 0])));\n"
                          "assert(spec{2}.has(y([0; 7])) && !spec{2}.has(y([0; 7.1])));");
}

static void the_initial_set_is_exact(void **state)
{
    (void)state;
    assert_null(strstr(convert(RING "initial a + b in [0, 1], a - b in [0, 2], c = 3*a + 1\n",
                               "-o p.m --to cora-m")
                           .err,
                       "over-approx"));
    check_script("p.m", "for x = [0 0.5 1 1.5; 0 0.5 -1 -0.5; 1 2.5 4 5.5]\n"
                        "  assert(inside(params.R0, x));\nend\n"
                        "assert(params.R0.box, [0 1.5; -1 0.5; 1 5.5], 1e-14);\n"
                        "assert(!inside(params.R0, [0; 0.5; 1]) && rank(params.R0.G) == 2);");
    convert("variable a, b, c, i\nequation a' = i\nequation b' = i\nequation c' = i - c\n"
            "equation a + b + c = 0\nstart projected\ninitial a in [0, 3]\nhorizon 1\n",
            "-o z.m --to cora-m");
    /* The projection takes the mean from each of a, b and c. */
    check_script("z.m", "names = [states algebraic];\n"
                        "[~, at] = ismember({'a' 'b' 'c'}, names);\n"
                        "assert(sys.C(at, :) * [params.R0.c params.R0.G], "
                        "[1; -0.5; -0.5] * [1 1], 1e-14);");
}

static void a_polytope_is_enclosed_within_its_equalities(void **state)
{
    (void)state;
    const outcome run = convert(RING "initial a >= 0, b >= 0, c >= 0, a + b + c = 1\n",
                                "-o p.m --to cora-m --json");
    assert_true(json_is_true(json_object_get(run.json, "enlarged")));
    assert_contains(read_file(scratch("p.m")), "over-approximated");
    check_script("p.m", "for x = eye(3), assert(inside(params.R0, x)); end\n"
                        "assert(sum([params.R0.c params.R0.G]), [1 0 0 0], 1e-14);");
    assert_int_equal(run_daex("example generator -o .").status, 0);
    assert_int_equal(run_daex("convert generator.dae -o g.m --to cora-m").status, 0);
    check_script("g.m", "assert(safe);");
}

static void giving_up_is_not_safe(void **state)
{
    (void)state;
    convert(NONLINEAR_MODEL "unsafe y >= 1\n", "-o n.m --to cora-m");
    check_script("n.m", "assert(safe);\nglobal lost_steps;\nlost_steps = 1;\nsource('n.m');\n"
                        "assert(!safe);");
}

static void a_model_with_no_state_has_a_script(void **state)
{
    (void)state;
    convert("variable y\ninput u\nequation y = 3*u\nassume u in [1, 2]\nunsafe y >= 4\nhorizon 1\n",
            "-o none.m --to cora-m");
    check_script("none.m", "assert(sys.D, [0; 3]); assert(spec{1}.has([0; 0]));");
}

static void large_matrices_go_into_a_file_of_their_own(void **state)
{
    (void)state;
    DAEX_AUTO(daex_text) model = {0};
    daex_text_add(&model, "variable x1..x200\ninitial x1..x200 in [0, 1]\nhorizon 1\nstep 0.3\n");
    for (int i = 1; i <= 200; i++)
        daex_text_addf(&model, "equation x%d' = -%d*x%d + x%d\n", i, i, i, i % 200 + 1);
    assert_int_equal(run_shell("mkdir -p 'a b'").status, 0);
    convert(model.data, "-o \"a b/it's.m\" --to cora-m");
    assert_non_null(read_file(scratch("a b/it's_data.mat")));
    check_script("a b/it''s.m", "assert(sys.A, circshift(eye(200), 1, 2) - diag(1:200), 1e-12);");
}

static void the_script_holds_a_nonlinear_flow(void **state)
{
    (void)state;
    convert(NONLINEAR_MODEL "unsafe y >= 1\n", "-o n.m --to cora-m");
    check_script("n.m", formatted("assert(sys.f([0.3; 1.7], 5), [%.17g; %.17g], 1e-14);\n"
                                  "assert(equalities([0.3; 1.7], 5), -1.4, 1e-15);\n"
                                  "assert(spec{1}.has([2; 1]) && !spec{1}.has([2; 1.1]));",
                                  NONLINEAR_X(0.3, 1.7, 5), NONLINEAR_Z(0.3, 1.7)));
}

/* There must be an equation for each unknown, and each must hold. */
static void check_modelica(const char *values)
{
    const char *text = read_file(scratch("m.mo"));
    int unknowns = 0;
    for (const char *at = between(text, "\nmodel m\n", "initial equation"); (at = strstr(at, "  "));
         at++)
        unknowns += strncmp(at, "  input ", strlen("  input ")) != 0;
    DAEX_OWNED char *equations = NULL;
    assert_ok(daex_format(test_context(), &equations, "%s",
                          between(text, "\nequation\n", ";\n  annotation")));
    for (char *rest = equations, *line; (line = strsep(&rest, ";"));) {
        if (strstr(line, "assert("))
            continue;
        const double left = evaluate(between(line, "", " = "), values);
        assert_near(evaluate(strstr(line, " = ") + 3, values), left, 1e-13);
        unknowns--;
    }
    assert_int_equal(unknowns, 0);
    assert_contains(text, "\nend m;\n");
}

static void modelica_has_the_dae_itself(void **state)
{
    (void)state;
    convert(GENERATED_RLC "unsafe hot: VR >= 6, Vs' <= 0\n", "-o m.mo --to modelica");
    check_modelica("I=3 VC=5 Vs=17 VL=6 VR=6 drop=13 der(I)=6 der(VC)=3 der(Vs)=-34 hot_unsafe=1");
    const char *text = read_file(scratch("m.mo"));
    assert_near(evaluate(between(text, "Real VC(start = ", ", fixed = true"), ""), 1, 1e-12);
    assert_contains(text, "StopTime = 10");
    convert(COUPLED, "-o m.mo --to modelica");
    check_modelica("u=2 s=2 v=3 i=-3 der(s)=7 der(v)=4");
    convert(COUPLED "assume u' in [-1, 1]\ninitial v = 3, u = 2\n", "-o m.mo --to modelica");
    check_modelica("u=2 s=2 v=3 i=-3 der(s)=7 der(v)=4 der(u)=7 u_d1=7");
    assert_near(
        evaluate(between(read_file(scratch("m.mo")), "initial equation\n  v = ", ";"), "u=2"), 3,
        1e-14);
}

static void modelica_has_nonlinear_and_reduced_models(void **state)
{
    (void)state;
    convert(NONLINEAR_MODEL, "-o m.mo --to modelica");
    check_modelica(formatted("x=0.3 z=1.7 u=5 y=-1.4 der(x)=%.17g der(z)=%.17g",
                             NONLINEAR_X(0.3, 1.7, 5), NONLINEAR_Z(0.3, 1.7)));
    convert("variable flow, b\nequation flow' = -2*b\nequation b' = -2*flow\n"
            "initial flow = 1, b = 1\n",
            "-o m.mo --to modelica --reduce");
    check_modelica("flow_=3 b=3 der(flow_)=-6");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_script_holds_the_system_and_its_sets),
        cmocka_unit_test(the_initial_set_is_exact),
        cmocka_unit_test(a_polytope_is_enclosed_within_its_equalities),
        cmocka_unit_test(giving_up_is_not_safe),
        cmocka_unit_test(a_model_with_no_state_has_a_script),
        cmocka_unit_test(large_matrices_go_into_a_file_of_their_own),
        cmocka_unit_test(the_script_holds_a_nonlinear_flow),
        cmocka_unit_test(modelica_has_the_dae_itself),
        cmocka_unit_test(modelica_has_nonlinear_and_reduced_models),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
