/* I-POD: the error that it reports is the one that simulating the written model shows. */
#include "support/tables.h"

static simulated full, reduced;

static double number_in(outcome run, const char *key)
{
    require(json_is_number(json_object_get(run.json, key)));
    return json_number_value(json_object_get(run.json, key));
}

static double output_error(const char *model, const char *options)
{
    simulate_into(&full, formatted("%s %s", model, options));
    simulate_into(&reduced, formatted("r.dae %s", options));
    assert_int_equal(reduced.rows, full.rows);
    assert_int_equal(reduced.columns, full.columns);
    double worst = 0;
    for (int j = 1; j < full.columns; j++) {
        double error = 0, size = 0;
        for (int i = 0; i < full.rows; i++) {
            error = hypot(error, full.value[i][j] - reduced.value[i][j]);
            size = hypot(size, full.value[i][j]);
        }
        assert_true(size > 0 && isfinite(error));
        worst = fmax(worst, error / size);
    }
    return worst;
}

static outcome check_reduction(const char *model, double tolerance, int largest,
                               const char *options)
{
    const outcome run =
        run_daex("reduce %s --pod %g -o r.dae --json %s", model, tolerance, options);
    if (run.status != 0)
        fail_msg("%s", run.err);
    const double error = output_error(model, "");
    assert_true(error <= tolerance);
    assert_near(number_in(run, "training_error"), error, 0.01 * error + 1e-8);
    assert_true(number_in(run, "size") <= largest);
    assert_true(number_in(run, "speedup") > 0);
    assert_near(number_in(run_daex("info r.dae --json"), "variables"), number_in(run, "size"), 0);
    assert_contains(read_file(scratch("r.dae")), "approximate \"I-POD");
    return run;
}

/* A ladder of resistors and capacitors from the source u, with `rest` for its sets. */
static void write_ladder(int size, const char *rest)
{
    const char *text = formatted("variable v0..v%d, i1..i%d, total\ninput u\nequation v0 = u\n"
                                 "equation total = i1 + 0.1*v0'\nequation v%d' = i%d\n",
                                 size, size, size, size);
    for (int k = 1; k <= size; k++)
        text = formatted("%sequation i%d = %d*(v%d - v%d)\n", text, k, size * size, k - 1, k);
    for (int k = 1; k < size; k++)
        text = formatted("%sequation v%d' = i%d - i%d\n", text, k, k, k + 1);
    write_file("m.dae", formatted("%s%s", text, rest));
}

static void the_pipeline(void **state)
{
    (void)state;
    assert_int_equal(run_daex("example pipeline --size 200 -o .").status, 0);
    const outcome run = check_reduction("pipeline.dae", 1e-4, 10, "");
    assert_true(number_in(run, "test_error") < 1e-3);
    assert_true(number_in(run, "test_error") != number_in(run, "training_error"));
    assert_contains(run_daex("decouple r.dae -o r.mat").err, "no proof about the original");
}

static void a_linear_model_with_an_input_derivative(void **state)
{
    (void)state;
    write_ladder(30, "output far = v30\noutput drawn = total + 3\ndrive u = sin(0, 1, 0.5)\n"
                     "horizon 4\nstep 0.02\n");
    write_file("other.csv", "t,u\n0,0\n1,1\n4,-1\n");
    const outcome run = check_reduction("m.dae", 1e-5, 14, "--test-input other.csv");
    const double error = output_error("m.dae", "--input-file other.csv");
    assert_near(number_in(run, "test_error"), error, 0.01 * error);
}

/* From v in [0.9, 1.1] with u = 0, the far end only falls. */
static void sets_carry_over(void **state)
{
    (void)state;
    write_ladder(12, "output far = v12\nassume u constant\ninitial u = 0, v1..v12 in [0.9, 1.1]\n"
                     "unsafe low: v12 + i12 <= 0.2\nunsafe high: v12 >= 5\nhorizon 2\nstep 0.01\n");
    check_reduction("m.dae", 1e-3, 8, "");
    const outcome run = run_daex("verify r.dae --json");
    const json_t *results = json_object_get(run.json, "results");
    assert_string_equal(json_string_value(json_object_get(json_array_get(results, 0), "verdict")),
                        "unsafe");
    assert_string_equal(json_string_value(json_object_get(json_array_get(results, 1), "verdict")),
                        "safe");
    assert_contains(run.err, "no proof about the original");
}

static void a_model_with_no_inputs_or_outputs(void **state)
{
    (void)state;
    write_file("m.dae", "variable z1, z2, w1\nequation z1' = -z1^2\nequation z2' = -z2^2/2\n"
                        "equation w1 = z1*z2\ninitial z1 = 1, z2 = 2\nhorizon 2\nstep 0.1\n");
    const outcome run = check_reduction("m.dae", 1e-5, 2, "");
    assert_true(number_in(run, "test_error") < 1e-5);
}

static void an_input_that_the_run_chose(void **state)
{
    (void)state;
    write_ladder(12, "output far = v12\nassume u constant\nhorizon 2\n");
    check_reduction("m.dae", 1e-4, 8, "");
}

/* Here u'' = -u, so parts of the algebraic variables cancel in every snapshot. */
static void index_three_with_a_generated_input(void **state)
{
    (void)state;
    assert_int_equal(run_daex("example generator -o .").status, 0);
    assert_true(number_in(run_daex("reduce generator.dae --pod 1e-6 -o r.dae --json"), "size") < 9);
    assert_true(output_error("generator.dae", "") < 1e-6);
}

static void a_run_at_rest_is_ramped(void **state)
{
    (void)state;
    write_file("n.net", "P,1,2,50000,0.5,0,1e-4\n");
    write_file("n.ini", "T0 = 10\nRs = 530\ntH = 20000\nup = 50\nuq = 20\nsegment = 5000\n");
    const outcome run = run_daex("reduce n.net --pod 1e-3 -o r.dae --json");
    assert_contains(run.err, "ramps each input");
    assert_true(number_in(run, "test_error") < 1e-2);
}

static void refusals(void **state)
{
    (void)state;
    write_file("m.dae", "variable x\nequation x' = -x\ninitial x = 0\nhorizon 1\n");
    assert_refused("reduce m.dae --pod 1e-4 -o none.dae", "stays at its start", "drive");
    assert_refused("reduce m.dae --pod 2 -o none.dae", "relative error", "between 0 and 1");
    write_ladder(30, "output far = v30\ndrive u = sin(0, 1, 0.3)\nhorizon 2\nstep 1\n");
    assert_refused("reduce m.dae --pod 1e-9 -o none.dae", "no reduced model", "at order 2");
    assert_null(read_file(scratch("none.dae")));
}

static daex_system *decoupled;

static daex_status reduce(void)
{
    daex_pod *pod = NULL;
    const daex_status status =
        daex_pod_reduce(test_context(), decoupled, &(daex_pod_options){.tolerance = 0.5}, &pod);
    daex_pod_free(pod);
    return status;
}

static void running_out_of_memory(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = NULL;
    assert_ok(daex_model_read(test_context(),
                              write_file("m.dae", "variable x, y\ninput u\nequation x' = u - x^2\n"
                                                  "equation y = x + u\ndrive u = 1\n"
                                                  "initial x = 0.5, u = 1\nassume u constant\n"
                                                  "unsafe y >= 3\nhorizon 0.01\nstep 0.005\n"),
                              NULL, &model));
    assert_ok(daex_decouple(test_context(), model, NULL, &decoupled));
    fail_each_allocation(reduce);
    daex_system_free(decoupled);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_pipeline),
        cmocka_unit_test(a_linear_model_with_an_input_derivative),
        cmocka_unit_test(sets_carry_over),
        cmocka_unit_test(a_model_with_no_inputs_or_outputs),
        cmocka_unit_test(an_input_that_the_run_chose),
        cmocka_unit_test(index_three_with_a_generated_input),
        cmocka_unit_test(a_run_at_rest_is_ramped),
        cmocka_unit_test(refusals),
        cmocka_unit_test(running_out_of_memory),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
