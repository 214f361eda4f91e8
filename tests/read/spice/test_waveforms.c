/* Each waveform of a netlist against its formula, in every command that follows it or bounds it. */
#include "read/spice/netlist.h"
#include "support/runs.h"

static const double TAU = 1e-5; /* of the filter behind the source */

static double rise(double t, double tau)
{
    return t > 0 ? -expm1(-t / tau) : 0;
}

static double trapezoid(double t, double period, double cycles)
{
    const double s = fmod(t, period);
    return t < 0 || t > cycles * period ? 0 : fmax(0, fmin(1, fmin(s / 4e-6, (16e-6 - s) / 2e-6)));
}

static double sine(double t)
{
    return 1 + 2 * exp(-1e4 * t) * sin(2 * M_PI * 5e4 * t + M_PI / 6);
}

static double ramp(double t)
{
    return fmin(1, t / 20e-6);
}

static double slow_fall(double t)
{
    return 1 + 2 * (rise(t - 5e-6, 4e-6) - rise(t - 30e-6, 9e-6));
}

static double undershoot(double t)
{
    return rise(t, 20e-6) - rise(t - 10e-6, 2e-6);
}

static double early_exponential(double t)
{
    return 2 - 3 * (rise(t + 5e-6, 9e-6) - rise(t - 40e-6, 9e-6));
}

static double only_rise(double t)
{
    return 2 * rise(t + 3e-6, 8e-6);
}

static double two_pulses(double t)
{
    return 2 * trapezoid(t - 3e-6, 25e-6, 2);
}

static double early_pulses(double t)
{
    return 2 * trapezoid(t + 27e-6, 25e-6, 3);
}

static double burst(double t)
{
    return sine(fmin(fmax(t - 5e-6, 0), 1.25 / 5e4));
}

static double early_sine(double t)
{
    return sine(t + 7e-6);
}

static double early_lines(double t)
{
    return fmin(3, 1 + t / 10e-6);
}

static double started_constant(double t)
{
    return -3 * ramp(t);
}

static double started_sine(double t)
{
    return ramp(t) * sine(t);
}

static double started_pulses(double t)
{
    return ramp(t) * two_pulses(t);
}

static double started_exponential(double t)
{
    return ramp(t) * slow_fall(t);
}

static const struct waveform {
    const char *source, *tran;
    double (*exact)(double);
} waveforms[] = {
    {"EXP(1 3 5u 4u 30u 9u)", "", slow_fall},
    {"EXP(0 1 0 20u 10u 2u)", "", undershoot},
    {"EXP(2 -1 -5u 9u 40u 9u)", "", early_exponential},
    {"EXP(0 2 -3u 8u)", "\n.backanno", only_rise},
    {"PULSE(0 2 3u 4u 2u 10u 25u 2)", "", two_pulses},
    {"PULSE(0 2 -27u 4u 2u 10u 25u 3)", "", early_pulses},
    {"SINE(1 2 50k 5u 10k 30 1.25)", "", burst},
    {"SIN(1 2 50k -7u 10k 30)", "", early_sine},
    {"PWL(-15u 0 15u 3) TD=5u", "", early_lines},
    {"-3", "startup", started_constant},
    {"SIN(1 2 50k 0 10k 30)", "startup", started_sine},
    {"PULSE(0 2 3u 4u 2u 10u 25u 2)", "startup", started_pulses},
    {"EXP(1 3 5u 4u 30u 9u)", "startup", started_exponential},
};

static const struct waveform *const end = waveforms + DAEX_LENGTH(waveforms);

static const char *filter(const struct waveform *w, const char *more)
{
    return formatted("V1 in 0 %s\nR1 in out 1k\nC1 out 0 10n\n%s.tran 1u 100u %s\n", w->source,
                     more, w->tran);
}

static const char *write_filter(const struct waveform *w)
{
    return write_file("filter.cir", formatted("A filter\n%s", filter(w, "")));
}

/* Takes the filter's output from t to t + 1 us, by Simpson's rule on the convolution. */
static double advance(const struct waveform *w, double t, double v)
{
    const double h = 1e-8;
    for (int k = 0; k < 100; k++) {
        const double s = t + k * h;
        v = v * exp(-h / TAU) +
            h / (6 * TAU) *
                (exp(-h / TAU) * w->exact(s) + 4 * exp(-h / (2 * TAU)) * w->exact(s + h / 2) +
                 w->exact(s + h));
    }
    return v;
}

static void assert_follows(const struct waveform *w, const daex_trajectory *run, const char *out)
{
    assert_null(strstr(test_notes(), "break this assumption"));
    double v = w->exact(0);
    for (int row = 0; row <= 100; row++) {
        assert_near(value_at(run, row, out), v, 1e-7);
        v = advance(w, row * 1e-6, v);
    }
}

static void simulate_follows_the_formula(void **state)
{
    (void)state;
    for (const struct waveform *w = waveforms; w < end; w++)
        for (int m = 0; m < DAEX_LENGTH(both_methods); m++) {
            const daex_trajectory *run =
                run_system(load_path(write_filter(w)), OPTIONS(.method = both_methods[m]));
            assert_follows(w, run, "v_out");
            assert_curve(run, "v_in", w->exact, 1e-7);
        }
}

/* A capacitor across the source makes the sets bound its slope too. */
static void the_sets_hold_the_waveform(void **state)
{
    (void)state;
    for (const struct waveform *w = waveforms; w < end; w++) {
        DAEX_OWNED_MODEL daex_model *model = read_netlist(filter(w, "C2 in 0 1n\n"));
        assert_near(bound_on(model, &model->spec.initial, "V1").lower, w->exact(0), 1e-12);
        if (w->exact == only_rise || w->exact == early_sine)
            continue;
        const daex_bound value = bound_on(model, &model->spec.assume, "V1"),
                         slope = bound_on(model, &model->spec.assume, "V1'");
        for (int k = 0; k < 10000; k++) {
            const double u = w->exact(k * 1e-8), rate = (w->exact((k + 1) * 1e-8) - u) / 1e-8;
            require(u >= value.lower - 1e-12 && u <= value.upper + 1e-12);
            require(rate >= slope.lower - 1e-3 && rate <= slope.upper + 1e-3);
        }
    }
}

static void an_undershoot_is_bounded_tightly(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model = read_netlist(filter(&waveforms[1], ""));
    double least = 0;
    for (int k = 0; k < 100000; k++)
        least = fmin(least, undershoot(k * 1e-9));
    require(least < -0.3);
    assert_near(bound_on(model, &model->spec.assume, "V1").lower, least, 1e-7);
}

static void write_claim(const char *relation, double level)
{
    write_file("claim.dae",
               formatted("load \"filter.cir\"\nunsafe v_out %s %.17g\n", relation, level));
}

/* No verdict may call safe what the waveform reaches. One that is generated exactly reaches no
 * more. */
static void verdicts_cover_the_waveform(void **state)
{
    (void)state;
    for (const struct waveform *w = waveforms; w < end; w++) {
        write_filter(w);
        double v = w->exact(0), least = v, most = v;
        for (int row = 0; row < 100; row++) {
            v = advance(w, row * 1e-6, v);
            least = fmin(least, v);
            most = fmax(most, v);
        }
        const bool up = most - w->exact(0) > w->exact(0) - least;
        const bool exact = w->exact == only_rise || w->exact == early_sine;
        write_claim(up ? ">=" : "<=", up ? most - 1e-4 : least + 1e-4);
        assert_int_equal(run_daex("verify claim.dae").status, 1);
        assert_int_equal(run_daex("prove claim.dae").status, 1);
        write_claim(up ? ">=" : "<=", exact ? (up ? most + 0.02 : least - 0.02) : up ? 3.1 : -3.1);
        const outcome verified = run_daex("verify claim.dae");
        assert_int_equal(verified.status, 0);
        assert_null(strstr(verified.err, "own signals"));
        assert_int_equal(run_daex("prove claim.dae").status, 0);
        assert_int_equal(run_daex("convert claim.dae -o claim.xml").status, 0);
    }
}

static void a_written_model_keeps_the_waveform(void **state)
{
    (void)state;
    for (const struct waveform *w = waveforms; w < end; w++) {
        write_file(
            "twin.cir",
            formatted("Twins\n%s", filter(w, "R2 in twin 1k\nC2 twin 0 10n\n.print v(out)\n")));
        assert_int_equal(run_daex("reduce twin.cir -o small.dae").status, 0);
        assert_follows(w, run_system(load_path(scratch("small.dae")), OPTIONS(0)), "v_out");
    }
}

static void a_nonlinear_model_follows_them_too(void **state)
{
    (void)state;
    const daex_trajectory *run =
        run_text("variable v, square\ninput u\nequation 1e-5*v' = u - v\nequation square = v^2\n"
                 "drive u = exp(1, 3, 5e-6, 4e-6, 30e-6, 9e-6) startup 20e-6\ninitial v = 0\n",
                 OPTIONS(.horizon = 1e-4, .step = 1e-6));
    assert_follows(end - 1, run, "v");
}

/* A capacitor across the source needs its slope, so a jump would be warned of. */
static void corners_are_not_taken_for_jumps(void **state)
{
    (void)state;
    for (const struct waveform *w = waveforms; w < end; w++) {
        write_file("direct.cir", formatted("Direct\n%s", filter(w, "C2 in 0 1n\n")));
        run_system(load_path(scratch("direct.cir")), OPTIONS(0));
        const char *notes = test_notes();
        assert_null(strstr(notes, "jumps"));
        assert_null(strstr(notes, "break this assumption"));
    }
    write_file("cut.cir", "Cut\nV1 a 0 PULSE(0 1 0 1m 1m 5m 2m 1)\nC1 a 0 1u\n.tran 1m 9m\n");
    run_system(load_path(scratch("cut.cir")), OPTIONS(0));
    assert_contains(test_notes(), "V1 jumps at t = 0.002");
}

static void bad_drives_in_a_model_file(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"exp(0, 1, 0, 0)", "must be positive"},
        {"exp(0, 1, 2, 1, 1, 1)", "earlier than the first"},
        {"exp(0, 1, 0, 1, 2)", "cannot take 5"},
        {"pulse(0, 1, 0, 1, 1, 1, 9, 1.5)", "whole number"},
        {"sin(0, 1, 1, 0, 0, 0, -1)", "must be positive"},
        {"sin(0, 1, 1) startup 0", "must be positive"},
    };
    for (int i = 0; i < DAEX_LENGTH(cases); i++) {
        write_file("bad.dae",
                   formatted("variable x\ninput u\nequation x' = u\ndrive u = %s\n", cases[i][0]));
        assert_contains(run_daex("info bad.dae").err, cases[i][1]);
    }
}

/* Three cycles of 1 kHz grow by exp(0.3). */
static void a_growing_sine_that_stops_is_bounded(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model =
        read_netlist("V1 a 0 SINE(1 2 1k 0 -100 90 3)\nR1 a b 1k\nC1 b 0 1u\n.tran 10u 5m\n");
    assert_near(bound_on(model, &model->spec.assume, "V1").upper, 1 + 2 * exp(0.3), 1e-12);
}

/* The load sees a high-pass with the time constant (R + Rser) C, which starts from rest. */
static void a_coupling_capacitor_with_its_parasitics_is_decided(void **state)
{
    (void)state;
    const double w = 2 * M_PI * 100, tau = 1000.1 * 100e-6, x = w * tau;
    double least = 0;
    for (int k = 0; k < 100000; k++) {
        const double t = k * 1e-7;
        least = fmin(least, 1000 / 1000.1 * x * (cos(w * t) + x * sin(w * t) - exp(-t / tau)) /
                                (1 + x * x));
    }
    write_file("esl.cir",
               "Coupling\nV1 a 0 SINE(0 1 100)\nC1 a b 100u Rser=0.1 Lser=1n\nR1 b 0 1k\n"
               ".tran 10u 100m\n.probe/csdf v(b)\n.fra\n");
    for (int safe = 0; safe < 2; safe++) {
        write_file("esl.dae", formatted("load \"esl.cir\"\nunsafe v_b <= %.17g\n",
                                        least + (safe ? -1e-3 : 1e-3)));
        assert_int_equal(run_daex("verify esl.dae").status, !safe);
    }
}

static void a_start_that_charges_only_Cpar_is_pointed_out(void **state)
{
    (void)state;
    write_file("cpar.cir", "Cpar\nR1 a 0 1k\nC1 a 0 1u Rser=1 Cpar=1n\n.tran 10u 1m uic\n");
    write_file("cpar.dae", "load \"cpar.cir\"\ninitial v_a = 5\n");
    assert_contains(run_daex("info cpar.dae").err, "behind its Rser or Lser keeps");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(simulate_follows_the_formula),
        cmocka_unit_test(the_sets_hold_the_waveform),
        cmocka_unit_test(an_undershoot_is_bounded_tightly),
        cmocka_unit_test(verdicts_cover_the_waveform),
        cmocka_unit_test(a_written_model_keeps_the_waveform),
        cmocka_unit_test(a_nonlinear_model_follows_them_too),
        cmocka_unit_test(corners_are_not_taken_for_jumps),
        cmocka_unit_test(bad_drives_in_a_model_file),
        cmocka_unit_test(a_growing_sine_that_stops_is_bounded),
        cmocka_unit_test(a_coupling_capacitor_with_its_parasitics_is_decided),
        cmocka_unit_test(a_start_that_charges_only_Cpar_is_pointed_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
