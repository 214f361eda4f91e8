/* Constraints that hold anyway change no verdict, real margins do, and no witness is rejected for
 * its rounding errors. */
#include "base/random.h"
#include "decouple/system.h"
#include "support/stated.h"
#include "verify/verify.h"

#define UNUSED __attribute__((unused))

/* The time of the first violation, or -1. */
static double first_violation(const char *text, daex_engine engine)
{
    daex_verification *verification = NULL;
    if (daex_verify_by(test_context(), stated_system(text), NULL, engine, &verification))
        fail_msg("%s\n%s", test_error()->text, text);
    require(verification);
    const double time = verification->results[0].unsafe ? verification->results[0].time : -1;
    daex_verification_free(verification);
    return time;
}

static void an_equality_of_the_dae(UNUSED void **state)
{
    const char *const text =
        "variable x0, x1, x2, x3\ninput u0, u1, u2\nequation -x2' = 3*x1 + 4*x2 + u1\n"
        "equation -x0' + x1' + x2' + x3' = 2*x0 + x1 + 2*x2 - 2*x3 + u0 + 2*u1\n"
        "equation 3*x1' + 5*x2' = 2*x0 - 3*x1 - x2 - x3 + 2*u0 + 2*u1 + u2\n"
        "equation 2*x1' + 4*x2' = 2*x0 - 4*x1 - 3*x2 - x3 + u0 + u2\n"
        "assume u0 in [0.25, 0.75], u1 constant, u2 in [0.5, 1]\nhorizon 0.5\nstep 0.1\n"
        "initial u1 in [0.25, 2.25], x3 = x0, x0 in [1.25, 1.75], x1 in [-0.875, -0.375]\n"
        "unsafe x2 >= 3, x3 + u0 + 2*u1 = 2*x0 + x2 + u2";
    for (daex_engine engine = DAEX_ENGINE_DENSE; engine <= DAEX_ENGINE_FORWARD; engine++) {
        assert_near(first_violation(formatted("%s\n", text), engine), 0, 0);
        assert_near(first_violation(formatted("%s + 1e-5\n", text), engine), -1, 0);
    }
}

typedef struct circuit {
    const char *model, *left, *right; /* the two are equal at all times, and of about size U */
} circuit;

static const circuit circuits[] = {
    /* A balanced bridge. */
    {"variable a, b, i\nequation C*a' = (u - a)/R - a/S - i\n"
     "equation 7.3*C*b' = 7.3*(u - b)/R - 7.3*b/S + i\nequation L*i' = a - b - R*i\n"
     "assume u in [0, U]\ninitial a = 0, b = 0, i = 0\n",
     "R*i", "0"},
    /* Charge that is only moved. */
    {"variable a, b\nequation C*a' = (b - a + u)/R\nequation 0.3*C*b' = (a - b - u)/R\n"
     "assume u in [0, U]\ninitial a = U, b = 0\n",
     "a + 0.3*b", "U"},
    /* A filter at its operating point. */
    {"variable a, b, i\nequation C*a' = (u - a)/R - i\nequation L*i' = a - b - S*i\n"
     "equation 3*C*b' = i\nassume u constant\ninitial u in [U/2, U]\nstart steady\n",
     "b", "u"},
};

static double decades(daex_random *random, double low, double high)
{
    return pow(10, daex_random_between(random, low, high));
}

/* The input c is a clock: it passes 0.49 T at the 25th instant. */
static void what_holds_anyway_changes_nothing(UNUSED void **state)
{
    static const char *const relations[] = {"=", "<=", ">="};
    for (int seed = 0; seed < seeded_cases(90); seed++) {
        daex_random random = {(uint64_t)seed};
        const circuit *c = &circuits[seed % 3];
        const double horizon = decades(&random, -6, 1);
        const char *text = formatted("input u, c\nparameter T = %.17g\n", horizon);
        text = formatted("%sparameter U = %.17g\n", text, decades(&random, -9, 4));
        text = formatted("%sparameter R = %.17g\n", text, decades(&random, -1, 6));
        text = formatted("%sparameter S = %.17g\n", text, decades(&random, -1, 4));
        text = formatted("%sparameter C = %.17g\n", text, decades(&random, -12, -3));
        text = formatted("%sparameter L = %.17g\n", text, decades(&random, -9, -1));
        text = formatted("%s%sassume c' = 1\ninitial c = 0\nhorizon T\nstep T/50\n"
                         "unsafe c >= 0.49*T, %s",
                         text, c->model, c->left);
        const double met = first_violation(
            formatted("%s %s %s\n", text, relations[seed / 3 % 3], c->right), DAEX_ENGINE_AUTO);
        const double missed =
            first_violation(formatted("%s >= %s + 2e-6*U\n", text, c->right), DAEX_ENGINE_AUTO);
        if (!(fabs(met / horizon - 0.5) < 1e-9) || missed >= 0)
            fail_msg("seed %d: %g and %g\n%s", seed, met / horizon, missed, text);
    }
}

static void small_margins_that_are_real(UNUSED void **state)
{
    const char *const base = "variable v, i\ninput u\nequation 1e-3*v' = u - v\n"
                             "equation 1e12*i = v\nassume u in [0, 5]\nhorizon 1\nstep 0.01\n";
    assert_near(first_violation(formatted("%sinitial v = 0\nunsafe v >= 4, i >= 5.001e-12\n", base),
                                DAEX_ENGINE_AUTO),
                -1, 0);
    assert_near(first_violation("variable x\nequation x' = -x\ninitial x = 1\nhorizon 100\n"
                                "step 1\nunsafe x <= 0\n",
                                DAEX_ENGINE_AUTO),
                -1, 0);
}

/* At t = 0 every term of Lp's equation is 0, and the load alone sets the scale. */
static void a_witness_at_a_supply_of_zero(UNUSED void **state)
{
    write_file("net.cir", "Power network\nV1 in 0 0\nRv in a 1e-3\nLv a b 1.5e-8\nR0 b p0 2.2e-3\n"
                          "C0 p0 q0 1.5e-4\nL0 q0 0 2.2e-9\nL1 b p1 3.3e-10\nC1 p1 q1 1e-6\n"
                          "R1 q1 0 3.3e-3\nLp b c 1.5e-11\nRp c d 1e-3\nCd d 0 3.3e-8\nI1 d 0 1\n"
                          "Rk d 0 4.7e1\n.end\n");
    write_file("net.dae", "load \"net.cir\"\nstart projected\nhorizon 8e-6\nunsafe v_b <= -0.04\n");
    const outcome run = run_daex("verify net.dae");
    assert_int_equal(run.status, 1);
    assert_contains(run.out, "unsafe at t = 8e-09");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_equality_of_the_dae),
        cmocka_unit_test(what_holds_anyway_changes_nothing),
        cmocka_unit_test(small_margins_that_are_real),
        cmocka_unit_test(a_witness_at_a_supply_of_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
