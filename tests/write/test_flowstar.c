/* Flow* on the models written for it, and Hyst on the XML. */
#include "write/readback.h"

/* x(2) = 3 (1 - exp(-2)) = 2.594 is the most that x reaches, and -0.865 the least. */
#define LAG                                                                                        \
    "variable time, y\ninput u\nequation time' = u - time\nequation y = 2*time\n"                  \
    "assume u in [-1, 3]\ninitial time = 0\nhorizon 2\nstep 0.01\n"

static bool flowstar_proves(const char *file)
{
    const outcome run = run_shell("'%s' < %s 2>&1 | sed 's/\\x1b\\[[0-9;]*m//g' | grep -v %%",
                                  needed_tool("FLOWSTAR"), file);
    assert_contains(run.out, "Computation completed");
    return strcmp(between(run.out, "on the computed flowpipes: ", "\n"), "SAFE") == 0;
}

/* With no PATH, Hyst does not start the Python that it can do without. */
static outcome run_hyst(const char *printer, const char *out)
{
    const outcome run = run_shell("java=$(command -v java); PATH= $java -XX:TieredStopAtLevel=1 "
                                  "-jar '%s' -i m.xml m.cfg -t %s '' -o %s 2>&1",
                                  needed_tool("HYST_JAR"), printer, out);
    if (run.status != 0 || !read_file(scratch(out)))
        fail_msg("%s", run.out);
    return run;
}

static void verdicts_lie_either_side_of_the_closed_form(void **state)
{
    (void)state;
    const outcome run = convert(LAG "unsafe a: y >= 5.15\nunsafe b: y >= 5.3\nunsafe c: y <= -1.7\n"
                                    "unsafe d: y <= -1.85\nunsafe u >= 4\n",
                                "-o m.model --to flowstar");
    assert_contains(run.err, "u = 1 + 2*u_scaled");
    assert_null(strstr(read_file(scratch("m.model")), "\nunsafe"));
    assert_false(flowstar_proves("m-a.model"));
    assert_true(flowstar_proves("m-b.model"));
    assert_false(flowstar_proves("m-c.model"));
    assert_true(flowstar_proves("m-d.model"));
    assert_true(flowstar_proves("m-5.model"));
}

static void a_lost_invariant_is_stated(void **state)
{
    (void)state;
    const outcome run = convert(COUPLED "assume u in [-1, 1], u' in [-2, 2]\ninitial v = 0, u = 0\n"
                                        "unsafe v >= 1.2\n",
                                "-o m.model --to flowstar");
    assert_contains(run.err, "over-approximates");
    assert_contains(read_file(scratch("m.model")), "over-approximates");
    assert_false(flowstar_proves("m.model"));
}

static void nonlinear_flow_encloses_a_trajectory(void **state)
{
    (void)state;
    double x = 0.5, z = 1;
    for (int i = 0; i < 40000; i++) {
        const double dx = NONLINEAR_X(x, z, 0), dz = NONLINEAR_Z(x, z);
        x += 1e-5 * dx;
        z += 1e-5 * dz;
    }
    convert(formatted(NONLINEAR_MODEL "unsafe near: x <= %g\nunsafe far: x <= %g\n", x + 1e-3,
                      x - 0.05),
            "-o m.model --to flowstar");
    assert_false(flowstar_proves("m-near.model"));
    assert_true(flowstar_proves("m-far.model"));
}

static void hyst_reads_the_benchmarks(void **state)
{
    (void)state;
    const char *const names[] = {"rl", "rlc", "rotating-masses", "generator", "damped-mass"};
    needed_tool("HYST_JAR");
    for (int i = 0; i < DAEX_LENGTH(names); i++) {
        assert_int_equal(run_daex("example %s -o .", names[i]).status, 0);
        assert_int_equal(run_daex("convert %s.dae -o m.xml", names[i]).status, 0);
        run_hyst("spaceex", formatted("%d.xml", i));
    }
}

static void hyst_keeps_the_meaning(void **state)
{
    (void)state;
    convert(LAG "unsafe y >= 5.15\n", "-o m.xml --to hyst");
    run_hyst("flowstar", "near.model");
    run_hyst("hylaa", "near.py");
    convert(LAG "unsafe y >= 6\n", "-o m.xml --to hyst");
    run_hyst("flowstar", "far.model");
    convert(NONLINEAR_MODEL, "-o m.xml --to hyst");
    run_hyst("pysim", "nonlinear.py");
    assert_false(flowstar_proves("near.model"));
    assert_true(flowstar_proves("far.model"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(verdicts_lie_either_side_of_the_closed_form),
        cmocka_unit_test(a_lost_invariant_is_stated),
        cmocka_unit_test(nonlinear_flow_encloses_a_trajectory),
        cmocka_unit_test(hyst_reads_the_benchmarks),
        cmocka_unit_test(hyst_keeps_the_meaning),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
