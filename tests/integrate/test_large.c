/* The two methods against each other and against closed forms, on models of real size. */
#include "decouple/system.h"
#include "linalg/shifted.h"
#include "support/runs.h"

/* Each variable to 1e-6 of its own size, or of a millionth of the largest one's. */
static void compare_methods(const daex_system *system, daex_simulate_options options)
{
    options.all = true;
    options.method = DAEX_METHOD_EXPONENTIAL;
    const daex_trajectory *t = run_system(system, options);
    const size_t count = (size_t)t->rows * t->columns;
    DAEX_OWNED double *first = NULL;
    assert_ok(DAEX_NEW(test_context(), first, count));
    memcpy(first, t->values, count * sizeof *first);
    options.method = DAEX_METHOD_SPARSE;
    t = run_system(system, options);
    double largest = 0;
    for (size_t k = 0; k < count; k++)
        largest = fmax(largest, fabs(first[k]));
    assert_true(largest > 0);
    for (int column = 0; column < t->columns; column++) {
        double size = 1e-6 * largest;
        for (size_t k = column; k < count; k += t->columns)
            size = fmax(size, fabs(first[k]));
        for (size_t k = column; k < count; k += t->columns)
            assert_near(t->values[k], first[k], 1e-6 * size);
    }
}

static const daex_system *example(const char *name, int size, const char *more)
{
    assert_int_equal(run_daex("example %s --size %d -o .", name, size).status, 0);
    return load_text(formatted("%s\n%s\n", read_file(scratch(formatted("%s.dae", name))), more));
}

static void index_three_chain_with_sharp_edges(void **state)
{
    (void)state;
    compare_methods(example("damped-mass", 40, "drive u = pulse(0, 5, 1, 1e-11, 1e-7, 7, 23)"),
                    OPTIONS(.step = 1));
}

static void stokes_flow(void **state)
{
    (void)state;
    compare_methods(example("stokes", 8, ""), OPTIONS(0));
}

static void coupled_bus(void **state)
{
    (void)state;
    compare_methods(load_path(data_file("spice/bus8bit8seg.sp")), OPTIONS(.horizon = 5e-9));
}

static void stiff_circuit(void **state)
{
    (void)state;
    compare_methods(
        load_text(formatted("load \"%s\"\ndrive u1 = sin(0, 1, 1e9)\n", data_file("MNA_1.mat"))),
        OPTIONS(.horizon = 2e-11, .step = 1e-12));
}

/* MNA_4's rates run from 1e4 to 5e18. Once it has settled, x = Im((i omega E - A)^-1 B e^(i omega
 * t)). */
static void stiffest_circuit_settles_to_its_frequency_response(void **state)
{
    (void)state;
    const daex_system *system =
        load_text(formatted("load \"%s\"\ndrive u4 = sin(0, 1, 3100)\n", data_file("MNA_4.mat")));
    const daex_model *model = system->model;
    const daex_trajectory *t =
        run_system(system, OPTIONS(.horizon = 4e-3, .step = 1e-4, .all = true));
    assert_int_equal(t->method, DAEX_METHOD_EXPONENTIAL);
    const double complex s = 2 * M_PI * 3100 * I;
    DAEX_AUTO(daex_pencil) pencil = {0};
    DAEX_AUTO(daex_shifted) lu = {0};
    DAEX_OWNED double complex *x = NULL;
    assert_ok(DAEX_NEW(test_context(), x, t->columns));
    assert_ok(daex_pencil_init(test_context(), &model->dae->E, &model->dae->A, NULL, &pencil));
    assert_ok(daex_shifted_factor(test_context(), &pencil, &s, 1, &lu));
    for (int i = 0; i < t->columns; i++)
        x[i] = daex_sparse_at(&model->dae->B, i, 3);
    daex_shifted_solve(&lu, x);
    double size = 0;
    for (int i = 0; i < t->columns; i++)
        size = fmax(size, cabs(x[i]));
    for (int i = 0; i < t->columns; i++)
        assert_near(t->values[(size_t)(t->rows - 1) * t->columns + i], cimag(x[i] * cexp(s * 4e-3)),
                    1e-7 * size);
}

/* A ring of n masses and springs with its first mode set going, and the dampers given. */
static const char *ring(int n, const char *stiffness, const char *damping)
{
    DAEX_AUTO(daex_text) text = {0};
    daex_text_addf(&text, "variable p1..p%d, v1..v%d\nhorizon 4\nstep 0.1\noutput y = p%d\n", n, n,
                   n);
    for (int i = 1; i <= n; i++)
        daex_text_addf(&text,
                       "equation p%d' = v%d\nequation v%d' = %s*(p%d - 2*p%d + p%d) - %s*v%d\n"
                       "initial p%d = cos(2*pi*%d/6), v%d = 0\n",
                       i, i, i, stiffness, (i + n - 2) % n + 1, i, i % n + 1, damping, i, i, i % 6,
                       i);
    return formatted("%s", daex_text_string(&text));
}

static double slow_ring(double t)
{
    return (1 + t) * exp(-t);
}

static double fast_ring(double t)
{
    return cos(1e4 * t);
}

static void method_follows_cost(void **state)
{
    (void)state;
    const daex_trajectory *t = run_text(ring(3000, "1", "2"), OPTIONS(0));
    assert_int_equal(t->method, DAEX_METHOD_SPARSE);
    assert_curve(t, "y", slow_ring, 1e-8);
    assert_contains(
        refusal(ring(3000, "1", "2"), OPTIONS(.method = DAEX_METHOD_EXPONENTIAL), DAEX_LIMIT)->hint,
        "sparse");

    t = run_text(ring(150, "1e8", "0"), OPTIONS(0)); /* changes over within the first step */
    assert_int_equal(t->method, DAEX_METHOD_EXPONENTIAL);
    assert_curve(t, "y", fast_ring, 1e-8);
}

static void endless_work_is_refused(void **state)
{
    (void)state;
    assert_contains(
        refusal(ring(6, "1e24", "0"), OPTIONS(.method = DAEX_METHOD_SPARSE), DAEX_LIMIT)->text,
        "would take");
}

/* Small pivots would make the factors of this ring grow until they overflow. */
static void a_stiff_ring_is_factored_stably(void **state)
{
    (void)state;
    const daex_trajectory *t =
        run_text(ring(2502, "1e8", "0"), OPTIONS(.horizon = 1e-3, .step = 1e-6));
    assert_curve(t, "y", fast_ring, 1e-8);
}

/* Five periods of the drive would be 80,000 cycles of the ring. */
static void a_default_horizon_is_affordable(void **state)
{
    (void)state;
    const char *model =
        formatted("variable p1..p2502, v1..v2502\ninput u\ndrive u = sin(0, 1, 0.1)\n%s",
                  strstr(ring(2502, "1e8", "0"), "output"));
    test_notes();
    const daex_trajectory *t = run_text(model, OPTIONS(0));
    assert_contains(test_notes(), "a longer run would be slow");
    assert_true(t->time[t->rows - 1] > 1e-3);
    assert_curve(t, "y", fast_ring, 1e-7);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(index_three_chain_with_sharp_edges),
        cmocka_unit_test(stokes_flow),
        cmocka_unit_test(coupled_bus),
        cmocka_unit_test(stiff_circuit),
        cmocka_unit_test(stiffest_circuit_settles_to_its_frequency_response),
        cmocka_unit_test(method_follows_cost),
        cmocka_unit_test(endless_work_is_refused),
        cmocka_unit_test(a_stiff_ring_is_factored_stably),
        cmocka_unit_test(a_default_horizon_is_affordable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
