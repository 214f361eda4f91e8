/* Textbook circuits whose time scales lie far apart, against closed forms. */
#include "base/random.h"
#include "decouple/system.h"
#include "read/spice/netlist.h"
#include "support/runs.h"

static const double TWO_PI = 6.283185307179586;

static const daex_system *load_cards(const char *cards)
{
    return load_path(write_file("stiff.cir", formatted("A title\n%s", cards)));
}

/* A part value with two digits, from 10^low up to 10^high. */
static double part(daex_random *random, double low, double high)
{
    return strtod(formatted("%.1e", pow(10, daex_random_between(random, low, high))), NULL);
}

/* gain s^zeros / ((s - pole[0]) (s - pole[1]) ...), with real poles that differ. */
typedef struct transfer {
    double gain;
    int zeros, poles;
    double pole[3];
} transfer;

/* The response from rest to sin(omega t), by partial fractions. */
static double sine_response(const transfer *h, double omega, double t)
{
    long double complex steady = h->gain * cpowl(I * omega, h->zeros) * cexpl(I * omega * t);
    long double decaying = 0;
    for (int k = 0; k < h->poles; k++) {
        const long double p = h->pole[k];
        long double residue = h->gain * powl(p, h->zeros) * omega / (p * p + omega * omega);
        for (int j = 0; j < h->poles; j++)
            residue /= j == k ? 1 : p - h->pole[j];
        decaying += residue * expl(p * t);
        steady /= I * omega - p;
    }
    return (double)(cimagl(steady) + decaying);
}

/* To 1e-6 of the peak, at each instant after the first. */
static void assert_sine_response(const daex_trajectory *run, const char *name, const transfer *h,
                                 double hertz, double step)
{
    double peak = 0, error = 0;
    for (int row = 1; row <= 50; row++) {
        const double exact = sine_response(h, TWO_PI * hertz, row * step);
        const double miss = fabs(value_at(run, row, name) - exact);
        peak = fmax(peak, fabs(exact));
        error = miss <= error ? error : miss;
    }
    assert_near(error / peak, 0, 1e-6);
}

/* What convert and verify need. */
static daex_status form_ode(const daex_system *system)
{
    DAEX_AUTO(daex_explicit) form = {0};
    return daex_explicit_build(test_context(), system->decoupled, system->model->spec.horizon,
                               &form);
}

/* A differentiator is -g s / (s + (1 + g) / RC), and the coupling s / (s + 1 / RC). */
static void the_horizon_may_come_from_an_option_or_from_the_netlist(void **state)
{
    (void)state;
    const char *path = project_file("tests/read/spice/stiff/differentiator.cir");
    const transfer h = {-1e6, 2, 2, {-(1e6 + 1) / 33e-6, -1 / 22e-3}};
    assert_sine_response(run_system(load_path(path), OPTIONS(.horizon = 0.2, .step = 0.004)), "v_l",
                         &h, 16, 0.004);
    assert_int_equal(run_shell("sed 's/^.tran.*/.tran 4m 0.2/' '%s' >long.cir", path).status, 0);
    assert_sine_response(run_system(load_path(scratch("long.cir")), OPTIONS(0)), "v_l", &h, 16,
                         0.004);
    assert_int_equal(run_daex("convert long.cir -o long.xml").status, 0);
}

static void differentiators_with_a_coupling_capacitor(void **state)
{
    (void)state;
    daex_random random = {1};
    for (int k = 0; k < 60; k++) {
        const double c = part(&random, -9, -6), r = part(&random, 4, 6), g = part(&random, 4, 7);
        const double coupling = part(&random, -7, -5), load = part(&random, 4, 5);
        const double hertz = part(&random, 2, 4), step = 0.06 / hertz;
        const daex_system *system = load_cards(
            formatted("V1 in 0 SIN(0 1 %g)\nC1 in m %g\nRf m o %g\nE1 o 0 0 m %g\nC2 o l %g\n"
                      "Rl l 0 %g\n.tran %.17g %.17g\n",
                      hertz, c, r, g, coupling, load, step, 50 * step));
        const transfer h = {-g, 2, 2, {-(g + 1) / (r * c), -1 / (load * coupling)}};
        assert_ok(form_ode(system));
        assert_sine_response(run_system(system, OPTIONS(0)), "v_l", &h, hertz, step);
        assert_sine_response(run_system(system, OPTIONS(.method = DAEX_METHOD_SPARSE)), "v_l", &h,
                             hertz, step);
    }
}

/* F0 is the product of the gains, 1e13, so no ODE in double precision holds the output. */
static void two_differentiators_in_a_row_are_simulated_but_not_converted(void **state)
{
    (void)state;
    const daex_system *system =
        load_cards("V1 in 0 SIN(0 1 50)\nC1 in m 100n\nR1 m o 22k\nE1 o 0 0 m 1e6\n"
                   "C2 o n 47n\nR2 n p 10k\nE2 p 0 0 n 1e7\n.tran 1m 50m\n");
    const transfer h = {1e13, 2, 2, {-(1e6 + 1) / 22e-4, -(1e7 + 1) / 47e-5}};
    assert_sine_response(run_system(system, OPTIONS(0)), "v_p", &h, 50, 1e-3);
    assert_int_equal(form_ode(system), DAEX_UNDECIDED);
}

/* Here F0 is only 1e5, and the second gain lies in T. The exponential would be off by 1e-4 V. */
static void a_peak_that_an_amplifier_magnifies_is_noticed(void **state)
{
    (void)state;
    const daex_system *system =
        load_cards("V1 in 0 SIN(0 1 30)\nC1 in m 68n\nR1 m o 1.5k\nE1 e 0 0 m 1e5\nR2 e o 10\n"
                   "C2 o 0 10p\nC3 o n 100p\nR3 n p 4.7k\nE2 p 0 0 n 1e7\n.tran 1m 50m\n");
    const double omega = TWO_PI * 30, size = omega * omega * 68e-9 * 1.5e3 * 100e-12 * 4.7e3;
    const daex_trajectory *run = run_system(system, OPTIONS(0));
    for (int row = 1; row <= 50; row++) /* ideal amplifiers, which these are to 2e-5 */
        assert_near(value_at(run, row, "v_p"), -size * sin(omega * row * 1e-3), 1e-4 * size);
}

/* Seen from the primary, each secondary's load is divided by the square of its turns, and all are
 * in parallel with L1: v_p = (s / (R0 C)) / (s^2 + s G / C + 1 / (L1 C)). */
static void ideal_transformers_of_two_to_four_windings(void **state)
{
    (void)state;
    daex_random random = {2};
    for (int k = 0; k < 90; k++) {
        const double r0 = part(&random, -2, 1), l1 = part(&random, -3, 0);
        const double hertz = part(&random, 1, 4), step = 0.06 / hertz;
        const char *cards = "", *names = "";
        double g = 1 / r0, c = 0, turns = 0;
        for (int j = 2; j <= 2 + k % 3; j++) {
            const double l = part(&random, -1, 1) * l1, r = part(&random, 1, 4);
            const double stray = part(&random, -12, -9);
            cards = formatted("%sL%d s%d 0 %.17g\nR%d s%d 0 %g\nC%d s%d 0 %g\n", cards, j, j, l, j,
                              j, r, j, j, stray);
            names = formatted("%s L%d", names, j);
            g += l / l1 / r;
            c += l / l1 * stray;
            turns = j == 2 ? sqrt(l / l1) : turns;
        }
        const int sign = k % 6 == 0 ? -1 : 1;
        const daex_system *system =
            load_cards(formatted("V1 in 0 SIN(0 1 %g)\nR0 in p %g\nL1 p 0 %g\n%sK1 L1%s %d\n"
                                 ".tran %.17g %.17g\n",
                                 hertz, r0, l1, cards, names, sign, step, 50 * step));
        const double fast = -(g + sqrt(g * g - 4 * c / l1)) / (2 * c);
        const transfer h = {sign * turns / (r0 * c), 1, 2, {fast, 1 / (l1 * c * fast)}};
        assert_int_equal(daex_system_summary(system)->order, 2);
        assert_ok(form_ode(system));
        assert_sine_response(run_system(system, OPTIONS(0)), "v_s2", &h, hertz, step);
    }
}

/* The flux of 1 A in L1 and 3 A in L2 is that of 2.5 A in L1, and decays with L1 / (1 || 400). */
static void the_magnetizing_current_starts_from_the_windings(void **state)
{
    (void)state;
    const daex_system *system = load_cards("R1 p 0 1\nL1 p 0 4 IC=1\nL2 s 0 1 IC=3\nK1 L1 L2 1\n"
                                           "R2 s 0 100\nC2 s 0 1p\n.tran 1 4 UIC\n");
    const daex_trajectory *run = run_system(system, OPTIONS(0));
    assert_near(value_at(run, 0, "im_L1"), 2.5, 1e-12);
    assert_near(value_at(run, 4, "im_L1"), 2.5 * exp(-400.0 / 401), 1e-9);
}

static void a_circuit_that_is_not_stiff_gets_no_further_variables(void **state)
{
    (void)state;
    DAEX_OWNED_MODEL daex_model *model =
        read_netlist("V1 in 0 1\nR1 in p 50\nL1 p 0 1m\nL2 s 0 4m\nK1 L1 L2 1\nC1 s o 1u\n"
                     "R2 o m 1k\nC2 m q 10n\nE1 q 0 0 m 1e6\nR3 m q 10k\n");
    assert_int_equal(daex_names_find(&model->symbols.variables, "im_L1", 5), -1);
    assert_int_equal(daex_names_find(&model->symbols.variables, "v_C1", 4), -1);
}

/* The second form has no variable for the voltage of C10, so its states are ill-conditioned. In
 * effect the source drives L7 through 33 mOhm, so v_6 is what is left of the ramp's transient. */
static void a_passive_network_is_never_called_unstable(void **state)
{
    (void)state;
    const char *nodal =
        "variable v1, v2, v3, v4, v5, v_6, v7, i4, i5, i_L7, i13\ninput u\n"
        "drive u = PWL(0, 1, 4e-6, 2)\nstart steady\nhorizon 2e-4\nstep 4e-6\nequation v1 = u\n"
        "equation (v2 - v1)/3.3e-2 + (v2 - v1)/2.2e7 = i5\nequation (v3 - v1)/3.3e6 = -i13\n"
        "equation 6.8e-7*v4' + v4/0.22 = i4\nequation 1.5e-6*(v5' - v7') = -i4\n"
        "equation 4.7e-8*(v_6' - v1') + (v_6 - v7)/1.5e8 + i5 = i_L7 + i13\n"
        "equation 1.5e-6*(v7' - v5') + (v7 - v_6)/1.5e8 = 0\n"
        "equation 1e-5*i4' = v5 - v4\nequation 1.5e-12*i5' = v_6 - v2\n"
        "equation 6.8e-7*i_L7' = -v_6\nequation 2.2e-4*i13' = v3 - v_6\n";
    const double time = 6.8e-7 / 3.3e-2;
    const double left = time / 4e-6 * (exp(4e-6 / time) - 1) * exp(-2e-4 / time);
    for (int k = 0; k < 4; k++) {
        const daex_system *system =
            k < 2 ? load_path(project_file("tests/read/spice/stiff/passive.cir"))
                  : load_text(nodal);
        const daex_trajectory *run =
            run_system(system, OPTIONS(.method = k % 2 ? DAEX_METHOD_SPARSE : DAEX_METHOD_AUTO));
        assert_near(value_at(run, 50, "v_6"), left, 1e-3 * left);
        assert_near(value_at(run, 50, "i_L7"), (left - 2) / 3.3e-2, 1e-5);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_horizon_may_come_from_an_option_or_from_the_netlist),
        cmocka_unit_test(differentiators_with_a_coupling_capacitor),
        cmocka_unit_test(two_differentiators_in_a_row_are_simulated_but_not_converted),
        cmocka_unit_test(a_peak_that_an_amplifier_magnifies_is_noticed),
        cmocka_unit_test(ideal_transformers_of_two_to_four_windings),
        cmocka_unit_test(the_magnetizing_current_starts_from_the_windings),
        cmocka_unit_test(a_circuit_that_is_not_stiff_gets_no_further_variables),
        cmocka_unit_test(a_passive_network_is_never_called_unstable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
