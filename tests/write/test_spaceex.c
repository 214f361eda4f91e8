/* SpaceEx on the generated files, against trajectories of the undecoupled DAE by implicit Euler. */
#include "write/readback.h"

#include "linalg/dense.h"

enum {
    STEPS = 20000,
    SETTLING = 4, /* steps, after which the hidden constraints hold */
    MOST = 12     /* variables */
};

/* Of implicit Euler at this step, as a share of a variable's size. */
static const double EULER_ERROR = 3e-3;

typedef struct scenario {
    const char *model;
    double start[MOST];
    double (*input)(double t, int which);
    const char *watched; /* gets unsafe sets just inside and far outside its range */
} scenario;

static void integrate(const daex_model *model, const scenario *s, double *low, double *high)
{
    const int n = model->symbols.variables.count, m = model->symbols.inputs.count;
    const double h = model->spec.horizon / STEPS;
    DAEX_AUTO(daex_dense) pencil = {0};
    DAEX_AUTO(daex_dense) inverse = {0};
    assert_ok(daex_dense_zero(test_context(), n, n, &pencil));
    assert_ok(daex_dense_zero(test_context(), n, n, &inverse));
    double x[MOST], u[MOST];
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++)
            daex_dense_column(&pencil, j)[i] =
                daex_sparse_at(&model->dae->E, i, j) / h - daex_sparse_at(&model->dae->A, i, j);
        daex_dense_column(&inverse, i)[i] = 1;
        x[i] = s->start[i];
        low[i] = INFINITY;
        high[i] = -INFINITY;
    }
    bool regular;
    assert_ok(daex_dense_solve(test_context(), &pencil, &inverse, &regular));
    for (int step = 1; step <= STEPS; step++) {
        double change[MOST] = {0};
        for (int j = 0; j <= m; j++)
            u[j] = j < m ? s->input(step * h, j) : 1;
        daex_sparse_apply(&model->dae->A, 1, x, change);
        daex_sparse_apply(&model->dae->B, 1, u, change);
        for (int i = 0; i < n; i++) {
            for (int j = 0; j < n; j++)
                x[i] += daex_dense_column(&inverse, j)[i] * change[j];
            low[i] = step > SETTLING ? fmin(low[i], x[i]) : low[i];
            high[i] = step > SETTLING ? fmax(high[i], x[i]) : high[i];
        }
    }
}

static const char *run_spaceex(const char *cfg, const char *options)
{
    const outcome run = run_shell("'%s' -m m.xml -g %s %s -o bounds.txt 2>&1",
                                  needed_tool("SPACEEX"), cfg, options);
    if (run.status != 0 || strstr(run.out, "initial set empty") ||
        (!*options && strstr(run.out, "incomplete")))
        fail_msg("%s", run.out);
    return run.out;
}

static void check(scenario s)
{
    needed_tool("SPACEEX");
    DAEX_OWNED_MODEL daex_model *model = read_model(write_file("m.dae", s.model));
    double low[MOST], high[MOST];
    integrate(model, &s, low, high);
    const int w = daex_names_find(&model->symbols.variables, s.watched, strlen(s.watched));
    require(w >= 0);
    const double size = fmax(-low[w], high[w]), margin = 2 * EULER_ERROR * size;
    convert(
        formatted("%sunsafe top: %s >= %.17g\nunsafe bottom: %s <= %.17g\nunsafe far: %s >= %g\n",
                  s.model, s.watched, high[w] - margin, s.watched, low[w] + margin, s.watched,
                  20 * size),
        "-o m.xml");
    const char *coarse = formatted("--sampling-time %g", model->spec.horizon / 100); /* for speed */
    assert_contains(run_spaceex("m-top.cfg", coarse), "states are reachable");
    assert_contains(run_spaceex("m-bottom.cfg", coarse), "states are reachable");
    assert_contains(run_spaceex("m-far.cfg", coarse), "states are not reachable");
    assert_contains(run_spaceex("m.cfg", coarse), "states are reachable");
    run_spaceex("m.cfg", "--forbidden ''");
    const char *bounds = read_file(scratch("bounds.txt"));
    assert_true(strtod(between(between(bounds, "sys.t: [", "\n"), ",", "]"), NULL) >=
                model->spec.horizon * (1 - 1e-5));
    for (int i = 0; i < model->symbols.variables.count; i++) {
        const char *name = daex_names_at(&model->symbols.variables, i);
        double shift;
        const double scale = stated_scale("m.cfg", name, &shift);
        const char *key = formatted("sys.%s%s: [", name, scale != 1 || shift != 0 ? "_scaled" : "");
        if (!strstr(bounds, key))
            continue;
        const char *range = between(bounds, key, "\n");
        const double slack = EULER_ERROR * fmax(-low[i], high[i]);
        if (!(shift + scale * strtod(range, NULL) <= low[i] + slack &&
              shift + scale * strtod(between(range, ",", "]"), NULL) >= high[i] - slack))
            fail_msg("%s%s misses [%g, %g]", key, range, low[i], high[i]);
    }
}

/* A benchmark without its own unsafe sets, or with these kinds of line replaced as well. */
static const char *benchmark(const char *name, const char *replaced, const char *lines)
{
    assert_int_equal(run_daex("example %s -o .", name).status, 0);
    return formatted("%s%s", run_shell("grep -Ev '^(unsafe%s)' %s.dae", replaced, name).out, lines);
}

static double switching(double t, int which)
{
    (void)which;
    return t < 6 ? 2 : -1;
}

static double decaying(double t, int which)
{
    (void)which;
    return exp(-2 * t);
}

static double slowly_decaying(double t, int which)
{
    (void)which;
    return exp(-0.08 * t);
}

static double rotating(double t, int which)
{
    return which ? cos(t) : sin(t);
}

static double rocking(double t, int which)
{
    (void)which;
    return 0.5 * cos(t);
}

/* From 0 down to -1, up to 1 and down again, at a slope of 2. */
static double zigzag(double t, int which)
{
    (void)which;
    return t < 2 ? fmax(-1, -2 * t) : t < 3 ? 2 * t - 5 : 7 - 2 * t;
}

static double fast_switching(double t, int which)
{
    return switching(t * 1e12, which);
}

static double large_switching(double t, int which)
{
    (void)which;
    return t < 3 ? 1e9 : -1e9;
}

static void free_input(void **state)
{
    (void)state;
    check((scenario){FREE_RLC, {0.1, 0, 0.9}, switching, "VC"});
    check((scenario){FREE_RLC, {0.1, 0, 0.9}, switching, "VL"});
}

static void generated_input(void **state)
{
    (void)state;
    check((scenario){GENERATED_RLC, {0.1, 0, 1.1}, decaying, "VL"});
}

static void bounded_derivative(void **state)
{
    (void)state;
    check((scenario){
        COUPLED "assume u in [-1, 1], u' in [-2, 2]\ninitial v = 0, u = 0\n", {0}, zigzag, "v"});
    check((scenario){"variable v, i\ninput u\nequation v = u\nequation 3*v' + v = i\nhorizon 4\n"
                     "step 0.01\nassume u in [-1, 1], u' in [-2, 2]\ninitial u = 0\n",
                     {0},
                     zigzag,
                     "i"});
}

/* Implicit Euler makes the jump to a consistent state by itself. */
static void projected_start(void **state)
{
    (void)state;
    check((scenario){"variable a, b, c, i\ninput u\nequation a' = i - c\nequation 2*b' = -i\n"
                     "equation a = b + u\nequation c' = a - c\nassume u' = -2*u\nstart projected\n"
                     "initial a in [1, 4], b = -1, u in [0.5, 1]\nhorizon 5\nstep 0.01\n",
                     {4, -1},
                     decaying,
                     "a"});
}

static void benchmarks_with_generated_inputs(void **state)
{
    (void)state;
    check((scenario){benchmark("rl", "|initial", "initial u in [0.9, 1]\n"), {0}, decaying, "e2"});
    check((scenario){benchmark("rlc", "", ""), {0}, decaying, "VR"});
    check((scenario){benchmark("generator", "", ""), {0, 0, 0, 0.5}, rocking, "M1"});
    check((scenario){benchmark("rotating-masses", "|initial",
                               "initial z1 in [-0.1, 0], M1 in [0, 0.1], M4 in [0.9, 1]\n"),
                     {0},
                     rotating,
                     "M2"});
    check((scenario){benchmark("damped-mass", "|initial|start|step",
                               "start projected\ninitial u in [0.9, 1]\nstep 0.5\n"),
                     {0},
                     slowly_decaying,
                     "p3"});
}

static void benchmarks_with_free_inputs(void **state)
{
    (void)state;
    check((scenario){benchmark("rl", "|initial|assume|horizon",
                               "assume u in [-1, 1], u' in [-2, 2]\ninitial u = 0\nhorizon 4\n"),
                     {0},
                     zigzag,
                     "e2"});
    check((scenario){benchmark("generator", "|assume", "assume phi_in'' in [-0.5, 0.5]\n"),
                     {0, 0, 0, 0.5},
                     rocking,
                     "I"});
    check((scenario){benchmark("rotating-masses", "|initial|assume",
                               "initial z1 in [-0.1, 0]\nassume M1 in [-1, 1], M4 in [-1, 1]\n"),
                     {0},
                     rotating,
                     "z2"});
    check((scenario){benchmark("damped-mass", "|initial|start|step|assume",
                               "start projected\nassume u in [0, 1]\nstep 0.5\n"),
                     {0},
                     slowly_decaying,
                     "p3"});
}

/* Written plainly, each of these loses reachable states in SpaceEx. */
static void awkward_units(void **state)
{
    (void)state;
    check((scenario){"variable x, z\ninput u\nequation x' = 1e-9*u - x\nequation z' = x\n"
                     "assume u in [-1e9, 1e9]\ninitial x = 0, z = 0\nhorizon 8\nstep 0.01\n",
                     {0},
                     large_switching,
                     "x"});
    check((scenario){"variable v, i\ninput u\nequation 1e-21*v' = i\nequation 1e9*i = u - v\n"
                     "assume u in [-1, 2]\ninitial v = 0\nhorizon 1e-11\nstep 1e-14\n",
                     {0},
                     fast_switching,
                     "i"});
    check((scenario){"variable x, y\nequation x' = x\nequation y = 1e-8*x\n"
                     "initial x in [1, 2]\nhorizon 2\nstep 0.01\n",
                     {2},
                     NULL,
                     "y"});
    check((scenario){"variable x\nequation x' = x\ninitial x in [1e-16, 2e-16]\nhorizon 2\n",
                     {2e-16},
                     NULL,
                     "x"});
}

/* In an invariant, rounding makes this equality of large constants infeasible. */
static void coupled_constants_do_not_end_the_run(void **state)
{
    (void)state;
    convert("variable x\ninput u, w\nequation x' = 0.37*u - 1.3*x + w\n"
            "assume u constant, w constant, 0.3*u + 0.7*w = 1.234567e11\n"
            "initial x = 0, u = 1e10\nunsafe x >= 1.34e11\nhorizon 5\nstep 0.1\n",
            "-o m.xml");
    assert_contains(run_spaceex("m.cfg", ""), "states are reachable"); /* x(5) = 1.350e11 */
}

/* Written as it is, the bound on u + w makes SpaceEx stop with an error. */
static void a_free_input_is_not_tied_to_a_state(void **state)
{
    (void)state;
    const outcome run = convert(
        "variable x\ninput u, w\nequation x' = 1e-9*w - x\nassume u' in [-1, 1], u in [0, 1]\n"
        "assume w >= 0, u + 1e-9*w <= 2\ninitial x = 0, u = 0\nunsafe near: x >= 1.9\n"
        "unsafe far: x >= 2.1\nhorizon 5\nstep 0.01\n",
        "-o m.xml");
    assert_contains(run.err, "over-approximated");
    assert_contains(run_spaceex("m-near.cfg", ""), "states are reachable"); /* x(5) = 1.987 */
    assert_contains(run_spaceex("m-far.cfg", ""), "states are not reachable");
}

/* The box around this set meets the unsafe one. */
static void a_diagonal_set_is_proved_safe(void **state)
{
    (void)state;
    convert("variable x, z, y\nequation x' = -x\nequation z' = -z\nequation y = x + z\n"
            "initial x >= 0, z >= 0, x + z <= 1\nunsafe y >= 1.1\nhorizon 1\n",
            "-o m.xml");
    assert_contains(run_spaceex("m.cfg", ""), "states are not reachable");
}

/* With the cfg files as they are written. */
static void check_verdicts(const char *model, const char *reached, const char *safe)
{
    convert(formatted("%sunsafe inside: %s\nunsafe outside: %s\n", model, reached, safe),
            "-o m.xml");
    assert_contains(run_spaceex("m-inside.cfg", ""), "states are reachable");
    assert_contains(run_spaceex("m-outside.cfg", ""), "states are not reachable");
}

static void models_in_si_units(void **state)
{
    (void)state;
    check_verdicts(HEAVY, "p >= 0.0056", "p >= 0.0068");
    check_verdicts("variable i\ninput u\nequation i' = 1e6*(u/1e6 - i)\nassume u in [0, 1e-3]\n"
                   "initial i = 0\nhorizon 1e-5\n",
                   "i >= 0.98e-9", "i >= 1.2e-9");
    /* It starts at p = f / 3e8. */
    check_verdicts("variable p, q\ninput f\nequation p' = q\nequation 1e5*q' = f - 3e8*p - 1e6*q\n"
                   "assume f' = -20*f\ninitial f in [8e5, 1e6]\nstart steady\nhorizon 0.3\n",
                   "p >= 0.0033", "p >= 0.004");
}

/* In each, x goes 1 - exp(-5) = 0.993 of the way to its input. */
static void slow_narrow_and_idle_models(void **state)
{
    (void)state;
    check_verdicts("variable x\ninput u\nequation 1e9*x' = u - x\nassume u in [-1, 1]\n"
                   "initial x = 0\nhorizon 5e9\n",
                   "x <= -0.98", "x <= -1.2");
    check_verdicts("variable x\ninput u\nequation x' = u - x\nassume u in [1 - 1e-8, 1 + 1e-8]\n"
                   "initial x = 1\nhorizon 5\n",
                   "x <= 1 - 0.98e-8", "x <= 1 - 1.2e-8");
    check_verdicts("variable x, z\ninput u\nequation x' = u + 1e15*z - x\nequation z' = -z\n"
                   "assume u in [-1, 1]\ninitial x = 0, z = 0\nhorizon 5\n",
                   "x <= -0.98", "x >= 1.2");
    check_verdicts("variable x\ninput u\nequation x' = u - x\nassume u in [-1e-12, 1e-12]\n"
                   "initial x = 0\nhorizon 5\n",
                   "x <= -0.98e-12", "x >= 1e30");
}

/* The watched sum is a hundred millionth of its terms, and stays equal to u. */
static void a_sum_that_cancels(void **state)
{
    (void)state;
    check_verdicts(
        "variable a, b, i\ninput u\nequation a' = u - a\nequation b' = (1 + 1e-8)*u - b\n"
        "equation i = 1e8*(b - a)\nassume u constant\ninitial u in [-1, 1]\n"
        "start steady\nhorizon 5\n",
        "i <= -0.98", "i <= -1.2");
}

static void the_default_step_gives_a_proof(void **state)
{
    (void)state;
    check_verdicts("variable x\ninput u\nequation x' = 400*(u - x)\nassume u in [-1, 1]\n"
                   "initial x = 0\nhorizon 1\n",
                   "x >= 0.98", "x >= 1.2");
    check_verdicts("variable x\nequation x' = 1 - x\ninitial x = 0\n", "x >= 0.98", "x >= 1.2");
}

/* If u went on rising, v(10) would be 9. That is SpaceEx's bound, and the reason for the warning.
 */
static void bounds_on_an_input_and_its_derivative_are_loose(void **state)
{
    (void)state;
    check_verdicts(SLEW, "v >= 2", "v >= 10");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(free_input),
        cmocka_unit_test(generated_input),
        cmocka_unit_test(bounded_derivative),
        cmocka_unit_test(projected_start),
        cmocka_unit_test(benchmarks_with_generated_inputs),
        cmocka_unit_test(benchmarks_with_free_inputs),
        cmocka_unit_test(awkward_units),
        cmocka_unit_test(coupled_constants_do_not_end_the_run),
        cmocka_unit_test(a_free_input_is_not_tied_to_a_state),
        cmocka_unit_test(a_diagonal_set_is_proved_safe),
        cmocka_unit_test(models_in_si_units),
        cmocka_unit_test(slow_narrow_and_idle_models),
        cmocka_unit_test(a_sum_that_cancels),
        cmocka_unit_test(the_default_step_gives_a_proof),
        cmocka_unit_test(bounds_on_an_input_and_its_derivative_are_loose),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
