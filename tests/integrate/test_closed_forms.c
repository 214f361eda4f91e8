/* Trajectories against closed forms, by both methods. */
#include "decouple/system.h"
#include "integrate/radau.h"
#include "support/runs.h"

static const double SHARE = 1e-8; /* a hundredth of what is promised */

static void check(const char *text, const char *name, double (*exact)(double))
{
    for (int i = 0; i < 2; i++)
        assert_curve(run_text(text, OPTIONS(.method = both_methods[i], COLUMNS(name))), name, exact,
                     SHARE);
}

#define RLC                                                                                        \
    "variable I, VL, VC, VR\ninput Vs\nequation L*I' = VL\nequation VC' = I/C\n"                   \
    "equation VR = R*I\nequation VL + VC + VR = Vs\noutput drop = VL + VR + 2*Vs + 1\n"            \
    "assume Vs in [0, 2]\ninitial I = 0, VC in [-1, 1]\n"

static double rlc_voltage(double t)
{
    return 1 - (1 + t) * exp(-t);
}

static double rlc_drop(double t)
{
    return 4 - rlc_voltage(t);
}

static double tiny_rlc_current(double t)
{
    return 1e-6 * (t / 1e-9) * exp(-t / 1e-9);
}

static void critically_damped_circuit(void **state)
{
    (void)state;
    const char *text = RLC "parameter R = 2, L = 1, C = 1\nhorizon 10\nstep 0.01\n";
    check(text, "VC", rlc_voltage);
    check(text, "drop", rlc_drop);
    check(RLC "parameter R = 2, L = 1, C = 1\nhorizon 10\nstep 3\n", "VC", rlc_voltage);
    check(RLC "parameter R = 2e6, L = 1e-3, C = 1e-15\nhorizon 1e-8\nstep 1e-10\n", "I",
          tiny_rlc_current);
}

static double inductor_voltage(double t)
{
    return -12 * exp(-2 * t);
}

static void order_zero_with_a_generated_input(void **state)
{
    (void)state;
    check("variable i, v\ninput u\nequation 2*i' = v\nequation i = u\nassume u' = -2*u\n"
          "initial u in [2, 4]\nhorizon 5\nstep 0.1\n",
          "v", inductor_voltage);
}

/* A mass held to p = sin(3t) drags a second one, which starts on its periodic orbit. */
static double dragged(double t)
{
    return -sin(3 * t) / 8;
}

static double holding_force(double t)
{
    return -8 * sin(3 * t) - dragged(t);
}

static void index_three(void **state)
{
    (void)state;
    const char *inputs[] = {"drive u = sin(0, 1, 3/(2*pi))\n",
                            "assume u'' = -9*u\ninitial u = 0, u' = 3\n"};
    for (int i = 0; i < 2; i++) {
        const char *text = formatted(
            "variable p, v, q, w, f\ninput u\nequation p' = v\nequation v' = q - p + f\n"
            "equation q' = w\nequation w' = p - q\nequation p = u\ninitial q = 0, w = -3/8\n"
            "horizon 20\nstep 0.25\n%s",
            inputs[i]);
        check(text, "q", dragged);
        check(text, "f", holding_force);
    }
}

#define LAG "variable x\ninput u\nequation x' = u - x\ninitial x = 0\nhorizon 10\nstep 0.5\n"

static double ramp_response(double t)
{
    return t > 0 ? t + expm1(-t) : 0;
}

static double step_response(double t)
{
    return t > 0 ? -expm1(-t) : 0;
}

static double pulse_response(double t)
{
    double x = 0;
    for (int cycle = 0; cycle < 8; cycle++) {
        const double s = t - 0.13 - 1.37 * cycle;
        x += 2 * (ramp_response(s) - ramp_response(s - 0.01)) / 0.01 -
             2 * (ramp_response(s - 0.21) - ramp_response(s - 0.28)) / 0.07;
    }
    return x;
}

static double square_response(double t)
{
    double x = 0;
    for (int cycle = 0; cycle < 34; cycle++)
        x += step_response(t - 0.3 * cycle) - step_response(t - 0.3 * cycle - 0.1);
    return x;
}

static double pwl_response(double t)
{
    return ramp_response(t - 0.2) - ramp_response(t - 1.2) - 3 * step_response(t - 3.1);
}

static double sharp_response(double t)
{
    return step_response(t - 1.25);
}

static void breakpoints_between_the_rows(void **state)
{
    (void)state;
    check(LAG "drive u = pulse(0, 2, 0.13, 0.01, 0.07, 0.2, 1.37)\n", "x", pulse_response);
    check(LAG "drive u = pulse(0, 1, 0, 0, 0, 0.1, 0.3)\n", "x", square_response);
    check(LAG "drive u = pwl(0.2, 0, 1.2, 1, 3.1, 1, 3.1, -2)\n", "x", pwl_response);
    check(LAG "drive u = pwl(1.25, 0, 1.25 + 1e-12, 1)\n", "x", sharp_response);
}

static double delayed_sine(double t)
{
    const double s = fmax(0, t - 1.3);
    return 2 + 3 * exp(-0.4 * s) * sin(2 * M_PI * 0.7 * s + M_PI / 6);
}

static double sawtooth(double t)
{
    return fmod(t, 4) / 8;
}

static void waveforms_are_spices(void **state)
{
    (void)state;
    check(LAG "drive u = sin(2, 3, 0.7, 1.3, 0.4, 30)\n", "u", delayed_sine);
    check(LAG "drive u = pulse(0, 1, 0, 8, 1, 1, 4)\n", "u", sawtooth);
}

static double slow_part(double t)
{
    return exp(-9999 * t);
}

static void stiffness_costs_no_accuracy(void **state)
{
    (void)state;
    check("variable x, y\nequation x' = -1e4*x + y\nequation 2e-19*y' = x - y\n"
          "initial x = 1, y = 0\nhorizon 1e-3\nstep 1e-5\n",
          "x", slow_part);
}

static double fast_cosine(double t)
{
    return cos(400 * t);
}

static void many_cycles_in_a_step(void **state)
{
    (void)state;
    check("variable x, v\nequation x' = v\nequation v' = -160000*x\ninitial x = 1, v = 0\n"
          "horizon 10\nstep 1\n",
          "x", fast_cosine);
}

static void growth_and_overflow(void **state)
{
    (void)state;
    const char *text = "variable x\nequation x' = x\ninitial x = 1\nhorizon 600\nstep 10\n";
    for (int i = 0; i < 2; i++) {
        const daex_trajectory *t = run_text(text, OPTIONS(.method = both_methods[i]));
        for (int row = 0; row < t->rows; row++)
            assert_near(value_at(t, row, "x") / exp(t->time[row]), 1, SHARE);
        assert_contains(
            refusal(text, OPTIONS(.horizon = 800, .method = both_methods[i]), DAEX_LIMIT)->text,
            "overflows");
    }
}

/* As verify replays a witness: the input jumps between steps, and only the stepper touches x. */
static void stepper_follows_a_held_input(void **state)
{
    (void)state;
    const daex_system *system = load_text("variable x, y, z\ninput u\nequation x' = y - x\n"
                                          "equation y = 2*u\nequation z = x'\n");
    DAEX_AUTO(daex_sparse) flow = {0};
    DAEX_OWNED_RADAU daex_radau *radau = NULL;
    assert_ok(daex_sparse_zero(test_context(), 2, 2, &flow));
    assert_ok(daex_radau_new(test_context(), system->decoupled, &system->model->dae->B, &flow, 3,
                             &radau));
    double z[] = {1, 0, 0, 0, 1}, x = 1;
    for (int k = 0; k < 10; k++) {
        z[3] = k % 3 - 1;
        x = 2 * z[3] + (x - 2 * z[3]) * exp(-3);
        assert_ok(daex_radau_advance(test_context(), radau, z));
        assert_near(z[0], x, 1e-10);
        assert_near(z[1], 2 * z[3], 1e-10);
        assert_near(z[2], 2 * z[3] - x, 1e-10);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(critically_damped_circuit),
        cmocka_unit_test(order_zero_with_a_generated_input),
        cmocka_unit_test(index_three),
        cmocka_unit_test(breakpoints_between_the_rows),
        cmocka_unit_test(waveforms_are_spices),
        cmocka_unit_test(stiffness_costs_no_accuracy),
        cmocka_unit_test(many_cycles_in_a_step),
        cmocka_unit_test(growth_and_overflow),
        cmocka_unit_test(stepper_follows_a_held_input),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
