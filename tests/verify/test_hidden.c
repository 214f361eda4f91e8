/* Violations that 1,000 held steps would hide, and the warning of a step that is too long. */
#include "base/random.h"
#include "support/stated.h"

#define UNUSED __attribute__((unused))
#define FILTER                                                                                     \
    "variable i, v\ninput u\nequation 10e-6*i' = u - 0.05*i - v\n"                                 \
    "equation 1e-6*v' = i - v/1000\ninitial i = 0, v = 0\nhorizon 1\n"
#define RAMP                                                                                       \
    "variable v\ninput u\nequation 1e-7*v' = u - v\noutput i = 10*(u - v)\ninitial v = 0\n"        \
    "horizon 1e-4\nstep 5e-6\ndrive u = pwl(0, 0, 1e-5, 5)\n"

typedef struct verdict {
    double time; /* -1 if safe */
    int steps;
    bool warned;
    const char *notes;
} verdict;

static verdict verdict_of(const char *text)
{
    const daex_system *system = stated_system(text);
    daex_verification *verification = NULL;
    test_notes();
    if (daex_verify(test_context(), system, NULL, &verification) != DAEX_OK)
        fail_msg("%s\n%s", test_error()->text, text);
    require(verification);
    const daex_safety *result = &verification->results[0];
    verdict v = {result->unsafe ? result->time : -1, verification->steps, .notes = test_notes()};
    v.warned = strstr(v.notes, "too long") != NULL;
    daex_verification_free(verification);
    return v;
}

/* v is near 5 (1 - cos(t / sqrt(LC))), which passes 6 at 5.6 us and peaks at 9.85. */
static void an_overshoot_at_the_start(UNUSED void **state)
{
    assert_near(verdict_of(FILTER "assume u in [0, 5]\nunsafe v >= 6\n").time, 5.65e-6, 0.1e-6);
    assert_near(verdict_of(FILTER "assume u = 5\nunsafe v >= 9.8\n").time, 9.6e-6, 0.2e-6);
    const verdict above = verdict_of(FILTER "assume u = 5\nunsafe v >= 9.95\n");
    assert_true(above.time < 0 && !above.warned);
    const verdict stated = verdict_of(FILTER "assume u = 5\nunsafe v >= 9.8\nstep 0.001\n");
    assert_true(stated.time < 0 && stated.warned && stated.steps == 1000);
}

/* v rings up to 0.863 within microseconds, while T falls by 400 over the horizon. */
static void ringing_beside_a_long_fall(UNUSED void **state)
{
    const verdict found = verdict_of(
        "variable v, i, T\nequation 1e-6*v' = i\nequation 1e-6*i' = -v - 0.2*i\n"
        "equation T' = -400\ninitial v = 0, i = 1, T = 400\nunsafe v + T >= 400.5\nhorizon 1\n");
    assert_true(found.time > 0 && found.time < 1.48e-6);
}

/* The usual step is one period exactly. A square wave gives at most 4 Q / pi = 63.7. */
static void a_resonance_that_the_instants_alias(UNUSED void **state)
{
    const char *const base = "variable x, v\ninput u\nequation x' = 2000*pi*v\n"
                             "equation v' = 2000*pi*(u - x - v/50)\nassume u in [-1, 1]\n"
                             "initial x = 0, v = 0\nhorizon 1\n";
    assert_near(verdict_of(formatted("%sunsafe x >= 2\n", base)).time, 0.54e-3, 0.011e-3);
    assert_true(verdict_of(formatted("%sunsafe x >= 62\nstep 0.001\n", base)).warned);
    const verdict above = verdict_of(formatted("%sunsafe x >= 65\n", base));
    assert_true(above.time < 0 && !above.warned);
}

/* u = sin(w t) is 0 at each of the usual instants, and passes 0.9 at w t = 1.12. */
static void a_generated_input_sets_the_step(UNUSED void **state)
{
    const verdict v = verdict_of("variable x\ninput u\nequation x = u\nparameter w = 2e6*pi\n"
                                 "assume u'' = -w*w*u\ninitial u = 0, u' = w\nhorizon 1\n"
                                 "unsafe x >= 0.9\n");
    assert_near(v.time, asin(0.9) / (2e6 * M_PI), 1e-8);
}

static void fast_modes_that_settle_cost_nothing(UNUSED void **state)
{
    const verdict v = verdict_of("variable a, b\ninput u\nequation 1e-12*a' = u - 2*a + b\n"
                                 "equation 1e-3*b' = a - b\nassume u in [0, 5]\n"
                                 "initial a = 0, b = 0\nhorizon 1\nunsafe a >= 5.001\n");
    assert_true(v.time < 0 && !v.warned && v.steps == 1000);
    assert_null(strstr(v.notes, "finer"));
}

static void a_thin_set_between_two_instants(UNUSED void **state)
{
    const char *const base = "variable x\nequation x' = 1\ninitial x = 0\nhorizon 1\n"
                             "unsafe x in [0.50025, 0.50035]\n";
    assert_near(verdict_of(base).time, 0.5003, 1e-12);
    assert_true(verdict_of(formatted("%sstep 0.01\n", base)).warned);
}

/* With d = exp(-pi zeta / sqrt(1 - zeta^2)), a step peaks at 1 + d, and an input in [0, 1] that
 * switches at each half period at 1 / (1 - d). */
static void random_second_order_peaks(UNUSED void **state)
{
    for (int seed = 0; seed < seeded_cases(24); seed++) {
        daex_random random = {(uint64_t)seed};
        const double zeta = daex_random_between(&random, 0.05, 0.6);
        const double omega = pow(10, daex_random_between(&random, 0, 9));
        const double horizon = pow(10, daex_random_between(&random, 2.5, 8)) / omega;
        const double size = pow(10, daex_random_between(&random, -12, 6));
        const double d = exp(-M_PI * zeta / sqrt(1 - zeta * zeta));
        const char *base = formatted(
            "variable x, v\ninput u\nparameter w = %.17g\nequation x' = v\n"
            "equation v' = w*w*(%.17g*u - x) - %.17g*w*v\nassume u in [%d, 1]\n"
            "initial x = 0, v = 0\nhorizon %.17g\nunsafe x >= %.17g*",
            omega, size, 2 * zeta, seed % 2, horizon, size * (seed % 2 ? 1 + d : 1 / (1 - d)));
        const verdict stated = verdict_of(formatted("%s0.98\nstep %.17g\n", base, horizon / 200));
        if (verdict_of(formatted("%s0.98\n", base)).time < 0 ||
            verdict_of(formatted("%s1.001\n", base)).time >= 0 ||
            (stated.time < 0 && !stated.warned))
            fail_msg("seed %d:\n%s", seed, base);
    }
}

/* The ramp draws C dV/dt = 0.5 A. Held at 5 V from an instant on, the current is gone by the next.
 */
static void a_netlist_s_own_waveform(UNUSED void **state)
{
    write_file("inrush.cir", "Inrush\nV1 in 0 PULSE(0 5 0 10u)\nR1 in a 0.1\nL1 a b 10n\n"
                             "C1 b 0 1u\n.tran 5u 1m\n.end\n");
    write_file("inrush.dae", "load \"inrush.cir\"\nunsafe i_L1 >= 0.1\n");
    const outcome run = run_daex("verify inrush.dae --json");
    assert_int_equal(run.status, 1);
    const json_t *result = json_array_get(json_object_get(run.json, "results"), 0);
    const json_t *end = json_object_get(json_object_get(result, "witness"), "end");
    assert_near(json_number_value(json_object_get(result, "time")), 5e-6, 0);
    assert_near(json_number_value(json_object_get(end, "i_L1")), 0.5, 1e-6);
    assert_near(json_number_value(json_object_get(end, "V1")), 2.5, 1e-9);
}

/* Halfway up the ramp v is 2.45; held inputs have it at 0 until the second step. */
static void a_drive_counts_only_if_it_obeys_the_sets(UNUSED void **state)
{
    const char *const base = RAMP "unsafe v >= 2\n";
    assert_near(verdict_of(formatted("%sassume u in [0, 5]\ninitial u = 0\n", base)).time, 5e-6, 0);
    const verdict high = verdict_of(formatted("%sassume u in [0, 1]\ninitial u = 0\n", base));
    assert_true(high.time < 0);
    assert_contains(high.notes, "do not obey `assume`");
    const verdict late = verdict_of(formatted("%sassume u in [0, 5]\ninitial u = 1\n", base));
    assert_near(late.time, 1e-5, 0);
    assert_contains(late.notes, "do not obey `initial`");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_overshoot_at_the_start),
        cmocka_unit_test(ringing_beside_a_long_fall),
        cmocka_unit_test(a_resonance_that_the_instants_alias),
        cmocka_unit_test(a_generated_input_sets_the_step),
        cmocka_unit_test(fast_modes_that_settle_cost_nothing),
        cmocka_unit_test(a_thin_set_between_two_instants),
        cmocka_unit_test(random_second_order_peaks),
        cmocka_unit_test(a_netlist_s_own_waveform),
        cmocka_unit_test(a_drive_counts_only_if_it_obeys_the_sets),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
