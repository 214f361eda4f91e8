/* Verdicts 1 % either side of closed-form bounds, by each engine. */
#include "decouple/system.h"
#include "support/stated.h"
#include "verify/verify.h"

#define UNUSED __attribute__((unused))
#define LAG "variable x\ninput u\nequation x' = u - x\n"
#define SPRING "variable x, v\ninput u\nequation x' = v\nequation v' = u - x\n"

/* The time of the first violation, or -1. */
static double first_violation(const char *text, daex_engine engine)
{
    daex_verification *verification;
    if (daex_verify_by(test_context(), stated_system(text), NULL, engine, &verification)) {
        fail_msg("engine %d: %s\n%s", engine, test_error()->text, text);
        abort();
    }
    const double time = verification->results[0].unsafe ? verification->results[0].time : -1;
    daex_verification_free(verification);
    return time;
}

/* `model` ends in the unsafe set's last comparison, which is >=, without its number. */
static void assert_bound(const char *model, double bound, double margin)
{
    for (daex_engine engine = DAEX_ENGINE_DENSE; engine <= DAEX_ENGINE_EXPANDED; engine++) {
        const char *above = formatted("%s %.17g\n", model, bound + margin * fabs(bound));
        const char *below = formatted("%s %.17g\n", model, bound - margin * fabs(bound));
        if (first_violation(above, engine) >= 0 || first_violation(below, engine) < 0)
            fail_msg("engine %d misses the bound %g of\n%s", engine, bound, model);
    }
}

static void a_box_and_a_free_input(UNUSED void **state)
{
    const char *const model = LAG "assume u in [-1, 2]\ninitial x in [0, 1]\nhorizon 1\nstep 0.01\n"
                                  "unsafe x >=";
    assert_bound(model, 2 - exp(-1), 0.01);
    assert_bound(model, 2 - exp(-1), 1e-7);
    assert_near(first_violation(formatted("%s 1.5\n", model), DAEX_ENGINE_AUTO), 0.7, 0);
    assert_near(first_violation(formatted("%s 1\n", model), DAEX_ENGINE_AUTO), 0, 0);
}

/* Resonance: the input must switch every half period, and each adds 2. */
static void a_switching_input(UNUSED void **state)
{
    assert_bound(SPRING "assume u in [-1, 1]\ninitial x = 0, v = 0\nhorizon 3*pi\nstep pi/50\n"
                        "unsafe x >=",
                 6, 0.01);
}

static void an_input_derivative_at_order_zero(UNUSED void **state)
{
    const char *const base = "variable v, i\ninput u\nequation v = u\nequation 2*v' + v = i\n"
                             "assume u' in [-3, 3]\ninitial u = 0\nhorizon 1\nstep 0.02\n";
    assert_bound(formatted("%sunsafe i >=", base), 9, 0.01);
    assert_bound(formatted("%sassume u in [-1, 1]\nunsafe i >=", base), 7, 0.01);
}

/* The input ramps to 1 in a time of 0.5 and stays there. */
static void a_slope_and_a_value_both_bounded(UNUSED void **state)
{
    assert_bound("variable x\ninput u\nequation x' = u\nassume u in [-1, 1], u' in [-2, 2]\n"
                 "initial x = 0, u = 0\nhorizon 2\nstep 0.01\nunsafe x >=",
                 1.75, 0.001);
    assert_bound("variable x\ninput u\nequation x' = u\nassume u in [-1, 1], u' in [-2, 2]\n"
                 "initial x = 0, u = 0\nhorizon 2\nstep 0.05\nunsafe u <= -1, x >=",
                 0.75, 0.01);
}

static void a_bound_ends_a_generated_input(UNUSED void **state)
{
    const char *const base = "variable x\ninput u\nequation x' = u\nassume u' = 1, u <= 1\n"
                             "horizon 3\nstep 0.05\n";
    assert_bound(formatted("%sinitial x = 0, u in [0, 1]\nunsafe x >=", base), 0.5, 0.01);
    assert_contains(test_notes(), "every trajectory has ended");
    first_violation(LAG "assume u' in [1, 2], u in [0, 1]\ninitial x = 0\nhorizon 2\nstep 0.1\n"
                        "unsafe x <= -1\n",
                    DAEX_ENGINE_AUTO);
    assert_contains(test_notes(), "every trajectory has ended");
}

/* The slope is at most 1 - u at each instant, so u is at most 1 - 0.9^k after k steps. */
static void a_bound_on_a_value_and_a_slope_together(UNUSED void **state)
{
    assert_bound(LAG
                 "assume -1 <= u' + u <= 1\ninitial x = 0, u = 0\nhorizon 1\nstep 0.1\nunsafe u >=",
                 1 - pow(0.9, 10), 1e-6);
}

static void nanosecond_scales(UNUSED void **state)
{
    assert_bound("variable v, i\ninput u\nequation 1e-15*v' = i\nequation 1e6*i = u - v\n"
                 "assume u in [-1e-3, 1e-3]\ninitial v = 0\nhorizon 2e-9\nstep 1e-11\nunsafe i >=",
                 1e-9 * (2 - exp(-2)), 0.01);
}

static void a_generated_input_and_a_constant(UNUSED void **state)
{
    assert_bound("variable x, y\ninput u\nequation x' = u\nequation y = x + 5\nassume u'' = -u\n"
                 "initial x = 0, u = 0, u' in [0.5, 1]\nhorizon 2*pi\nstep pi/40\nunsafe y >=",
                 7, 0.001);
}

static void polyhedral_starts_and_inputs(UNUSED void **state)
{
    assert_bound("variable x, y\ninput a, b\nequation x' = a + 2*b\nequation y' = 0\n"
                 "assume a >= 0, b >= 0, a + b <= 1\ninitial x >= 0, y >= 0, x + y <= 1\n"
                 "horizon 1\nstep 0.1\nunsafe x + 3*y >=",
                 5, 0.01);
}

/* A double integrator that is at rest again at t = 2 has gone at most 1. Each side alone is met. */
static void conjunctions(UNUSED void **state)
{
    const char *const base = "variable x, v\ninput u\nequation x' = v\nequation v' = u\n"
                             "assume u in [-1, 1]\ninitial x = 0, v = 0\nhorizon 2\nstep 0.02\n";
    assert_bound(formatted("%sunsafe v <= 0, x >=", base), 1, 0.01);
    assert_bound(formatted("%sunsafe v = 0, x >=", base), 1, 1e-5);
    assert_bound(formatted("%sunsafe u >= 0.5, v in [-1, 0], x >=", base), 1, 0.01);
    assert_near(first_violation(formatted("%sunsafe u >= 1.01\n", base), DAEX_ENGINE_AUTO), -1, 0);
    assert_near(first_violation(formatted("%sunsafe x = 0.3, v = 0.1\n", base), DAEX_ENGINE_AUTO),
                1.02, 1e-12);
}

static void the_witness_is_a_solution(UNUSED void **state)
{
    daex_verification *verification;
    const daex_system *system = stated_system(
        LAG "output y = 2*x + u + 1\nassume u in [-1, 1]\ninitial x in [0, 0.1], u = -1\n"
            "horizon 2\nstep 0.1\nunsafe x >= 0.5, u <= 0\n");
    assert_ok(daex_verify(test_context(), system, NULL, &verification));
    const daex_trajectory *witness = &verification->results[0].witness;
    require(witness->columns == 3 && witness->rows > 2);
    const double(*row)[3] = (const double(*)[3])witness->values;
    assert_string_equal(witness->names[2], "u");
    assert_near(row[0][2], -1, 0);
    for (int k = 1; k < witness->rows; k++) {
        assert_near(row[k][0], row[k - 1][2] + (row[k - 1][0] - row[k - 1][2]) * exp(-0.1), 1e-10);
        assert_near(row[k][1], 2 * row[k][0] + row[k][2] + 1, 1e-14);
    }
    assert_true(row[witness->rows - 1][0] >= 0.5 && row[witness->rows - 1][2] <= 0);
    daex_verification_free(verification);
}

/* With u = 1, x reaches 0.39 at t = 0.5, and not the 0.5 that this claim says. */
static void a_false_witness_is_not_reported(UNUSED void **state)
{
    const daex_system *system =
        stated_system(LAG "assume u in [0, 1]\ninitial x = 0\nhorizon 1\nunsafe x >= 0.5\n");
    daex_context *ctx = test_context();
    DAEX_AUTO(daex_augmented) augmented = {0};
    DAEX_AUTO(daex_initial_set) start = {0};
    DAEX_AUTO(daex_observed) observed = {0};
    DAEX_AUTO(daex_witness) witness = {0};
    assert_ok(daex_augmented_build(ctx, system->decoupled, &system->model->spec, &augmented));
    assert_ok(daex_initial_set_build(ctx, &augmented, &system->model->spec, &start));
    assert_ok(daex_observed_build(ctx, system->model, (const char *[]){NULL, NULL}, &observed));
    const daex_claim claim = {.model = system->model,
                              .augmented = &augmented,
                              .start = &start,
                              .observed = &observed,
                              .grid = {1, 0.5, 2},
                              .instant = 1,
                              .choice = (double[]){1, 1, 1},
                              .expected = (double[]){0.5}};
    assert_int_equal(daex_witness_replay(ctx, &claim, &witness), DAEX_UNDECIDED);
    assert_contains(test_error()->text, "misses this constraint");
}

/* At the instants, x = cos(omega t) alternates in sign. One long step of the integrator damps it
 * out, so the replay must refine its steps, and at some frequency give up. */
static void a_ringing_witness_is_integrated_or_says_so(UNUSED void **state)
{
    const char *const base = "variable x, v\nequation x' = omega*v\nequation v' = -omega*x\n"
                             "initial x = 1, v = 0\nhorizon 2\nstep 1\nunsafe x <= -0.99\n";
    test_notes();
    assert_near(first_violation(formatted("%sparameter omega = 101*pi", base), DAEX_ENGINE_AUTO), 1,
                0);
    assert_string_equal(test_notes(), "");
    assert_near(
        first_violation(formatted("%sparameter omega = (1e9 + 1)*pi", base), DAEX_ENGINE_AUTO), 1,
        0);
    assert_contains(test_notes(), "residual in the DAE alone");
}

static void a_stated_input_holds_for_the_first_step(UNUSED void **state)
{
    const char *const base = LAG "assume u in [0, 1]\nhorizon 1\nstep 0.1\nunsafe x >= 0.05\n";
    test_notes();
    assert_near(first_violation(formatted("%sinitial x = 0", base), DAEX_ENGINE_AUTO), 0.1, 0);
    assert_string_equal(test_notes(), "");
    assert_near(first_violation(formatted("%sinitial x = 0, u = 0", base), DAEX_ENGINE_AUTO), 0.2,
                0);
    assert_contains(test_notes(), "the free input u, which keeps");
    assert_near(first_violation(formatted("%sinitial x = 0\nstart steady", base), DAEX_ENGINE_AUTO),
                0.2, 0);
    assert_contains(test_notes(), "the free input u, which keeps");
}

static void the_command_reports_and_writes(UNUSED void **state)
{
    write_file("m.dae", LAG "assume u in [0, 1]\ninitial x = 0\nhorizon 1\nstep 0.1\n"
                            "unsafe far: x >= 2\nunsafe near: x >= 0.5\nunsafe soon: x >= 0.05\n");
    outcome run = run_daex("verify m.dae --json --trace w.csv --plot p.svg");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "{\"name\": \"far\", \"verdict\": \"safe\", \"time\": null}");
    const json_t *near = json_array_get(json_object_get(run.json, "results"), 1);
    assert_near(json_number_value(json_object_get(near, "time")), 0.7, 0);
    assert_contains(read_file(scratch("w.csv")), "t,x,u\n0,0,1\n");
    assert_contains(read_file(scratch("w-soon.csv")), "\n0.1,0.0951625");
    assert_contains(read_file(scratch("p.svg")), "witness of near");
    run = run_daex("verify m.dae --horizon 0.04 --step 0.01 --plot p.svg --phase x,u");
    assert_int_equal(run.status, 0);
    assert_contains(run.out, "safe at the sampled instants");
    assert_contains(read_file(scratch("p.svg")), "initial set");
    assert_int_equal(run_daex("verify m.dae --plot q.svg --trace no/w.csv").status, 2);
    assert_null(read_file(scratch("q.svg")));
}

static void the_command_refuses_clearly(UNUSED void **state)
{
    static const struct {
        const char *text, *cause;
        int status;
    } cases[] = {
        {LAG "assume u = 0\ninitial x = 0\nhorizon 1\n", "no unsafe set", 2},
        {LAG "assume u = 0\ninitial x = 0\nunsafe x >= 1\n", "no horizon", 2},
        {LAG "initial x = 0, u = 0\nhorizon 1\nunsafe x >= 1\n", "unbounded in u", 1},
        {LAG "assume u = 0\ninitial x = 0, u = 1\nhorizon 1\nunsafe x >= 1\n", "inconsistent", 1},
        {"variable x\nequation x' = -x*x\ninitial x = 1\nhorizon 1\nunsafe x >= 2\n", "nonlinear",
         2},
        {"variable x\nequation x' = x\ninitial x = 1\nhorizon 1e4\nunsafe x <= 0\n", "overflows",
         2},
    };
    for (int k = 0; k < DAEX_LENGTH(cases); k++) {
        write_file("m.dae", cases[k].text);
        const outcome run = run_daex("verify m.dae");
        assert_int_equal(run.status, cases[k].status);
        assert_contains(run.err, cases[k].cause);
    }
}

static void reduction_keeps_the_verdicts(UNUSED void **state)
{
    write_file("m.dae", "variable a, b\ninput u\nequation a' = u - a\nequation b' = u - b\n"
                        "assume u in [0, 1]\ninitial a = 0, b = 0\nhorizon 1\nstep 0.1\n"
                        "unsafe apart: a - b >= 0.1\nunsafe high: b >= 0.5\n");
    const outcome run = run_daex("verify m.dae --reduce --trace w.csv");
    assert_contains(run.out, "apart: safe");
    assert_contains(run.out, "high: unsafe at t = 0.7");
    assert_contains(read_file(scratch("w.csv")), "t,a,b,u\n");
}

static const daex_system *allocating;
static daex_verify_options allocating_options;
static daex_engine allocating_engine;
static daex_verification_files allocating_files;

static daex_status verify_once(void)
{
    daex_verification *verification;
    DAEX_TRY(daex_verify_by(test_context(), allocating, &allocating_options, allocating_engine,
                            &verification));
    const daex_status status =
        daex_verification_save(test_context(), verification, &allocating_files);
    daex_verification_free(verification);
    return status;
}

static void survives_failed_allocations(UNUSED void **state)
{
    allocating = stated_system(LAG "assume u in [0, 1], u' in [-4, 4]\ninitial x = 0, u = 0.5\n"
                                   "horizon 1\nstep 0.5\nunsafe x >= 0.3, u <= 0.9\n");
    allocating_files = (daex_verification_files){scratch("a.svg"), scratch("a.csv")};
    allocating_options.plot = true;
    fail_each_allocation(verify_once);
    allocating =
        stated_system(LAG "assume u in [0, 1]\ninitial x = 0, u = 0\nhorizon 1\nstep 1\n"
                          "drive u = pwl(0, 0, 1, 1)\nunsafe x >= 0.3\nunsafe far: x >= 2\n");
    fail_each_allocation(verify_once);
    allocating = stated_system(LAG "assume u in [0, 1]\ninitial x = 0\nhorizon 1\nstep 1\n");
    allocating_options = (daex_verify_options){.phase = {"x", "u"}};
    for (allocating_engine = DAEX_ENGINE_BACKWARD; allocating_engine <= DAEX_ENGINE_FORWARD;
         allocating_engine++)
        fail_each_allocation(verify_once);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_box_and_a_free_input),
        cmocka_unit_test(a_switching_input),
        cmocka_unit_test(an_input_derivative_at_order_zero),
        cmocka_unit_test(a_slope_and_a_value_both_bounded),
        cmocka_unit_test(a_bound_ends_a_generated_input),
        cmocka_unit_test(a_bound_on_a_value_and_a_slope_together),
        cmocka_unit_test(nanosecond_scales),
        cmocka_unit_test(a_generated_input_and_a_constant),
        cmocka_unit_test(polyhedral_starts_and_inputs),
        cmocka_unit_test(conjunctions),
        cmocka_unit_test(the_witness_is_a_solution),
        cmocka_unit_test(a_false_witness_is_not_reported),
        cmocka_unit_test(a_ringing_witness_is_integrated_or_says_so),
        cmocka_unit_test(a_stated_input_holds_for_the_first_step),
        cmocka_unit_test(the_command_reports_and_writes),
        cmocka_unit_test(the_command_refuses_clearly),
        cmocka_unit_test(reduction_keeps_the_verdicts),
        cmocka_unit_test(survives_failed_allocations),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
