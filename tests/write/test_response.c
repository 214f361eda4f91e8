/* The XML of large systems, read back. From a random start, its response in the Laplace domain must
 * solve (sE - A) x = B u + E x(0). The reference is a complex sparse LU of that matrix, refined in
 * extended precision. */
#include "write/readback.h"

#include "base/random.h"

#include <complex.h>
#include <klu.h>
#include <lapacke.h>

typedef long double complex wide;

static void *zeroed(size_t count, size_t size)
{
    void *array = daex_allocate(test_context(), count, size);
    require(array);
    return array;
}

static void add_product(const daex_sparse *m, wide factor, const double complex *x, wide *y)
{
    for (int i = 0; i < m->rows; i++)
        for (int p = m->start[i]; p < m->start[i + 1]; p++)
            y[i] += factor * ((long double)m->value[p] * x[m->column[p]]);
}

/* x = (sE - A)^-1 b, for an x of zeros. */
static void solve_pencil(const daex_model *model, double complex s, const wide *b,
                         double complex *x)
{
    const int n = model->dae->A.rows;
    DAEX_AUTO(daex_sparse) pattern = {0};
    assert_ok(daex_sparse_sum(test_context(), M_PI, &model->dae->E, M_E, &model->dae->A, &pattern));
    DAEX_OWNED double complex *value = zeroed(pattern.entries, sizeof *value);
    DAEX_OWNED double complex *step = zeroed(n, sizeof *step);
    DAEX_OWNED wide *residual = zeroed(n, sizeof *residual);
    for (int i = 0; i < n; i++)
        for (int p = pattern.start[i]; p < pattern.start[i + 1]; p++)
            value[p] = s * daex_sparse_at(&model->dae->E, i, pattern.column[p]) -
                       daex_sparse_at(&model->dae->A, i, pattern.column[p]);
    klu_common common;
    klu_defaults(&common);
    common.tol = 0.1;
    klu_symbolic *order = klu_analyze(n, pattern.start, pattern.column, &common);
    klu_numeric *lu = klu_z_factor(pattern.start, pattern.column, (double *)value, order, &common);
    require(lu);
    for (int pass = 0; pass < 5; pass++) {
        memcpy(residual, b, n * sizeof *b);
        add_product(&model->dae->E, -s, x, residual);
        add_product(&model->dae->A, 1, x, residual);
        for (int i = 0; i < n; i++)
            step[i] = (double complex)residual[i];
        require(klu_z_tsolve(order, lu, n, 1, (double *)step, 0, &common)); /* we store by rows */
        for (int i = 0; i < n; i++)
            x[i] += step[i];
    }
    klu_z_free_numeric(&lu, &common);
    klu_free_symbolic(&order, &common);
}

/* w = (s - M)^-1 start, for the first k params. */
static void solve_flow(const xml_model *xml, int k, double complex s, const double complex *start,
                       double complex *w)
{
    DAEX_OWNED double complex *m = zeroed((size_t)k * k, sizeof *m);
    DAEX_OWNED double complex *step = zeroed(k, sizeof *step);
    DAEX_OWNED wide *residual = zeroed(xml->params.count, sizeof *residual);
    DAEX_OWNED lapack_int *pivot = zeroed(k, sizeof *pivot);
    for (int i = 0; i < k; i++) {
        m[(size_t)i * k + i] = s;
        for (int p = xml->flow.start[i]; p < xml->flow.start[i + 1]; p++)
            m[(size_t)xml->flow.column[p] * k + i] -= xml->flow.value[p];
    }
    require(LAPACKE_zgetrf(LAPACK_COL_MAJOR, k, k, m, k, pivot) == 0);
    for (int pass = 0; pass < 4; pass++) {
        for (int i = 0; i < k; i++)
            residual[i] = start[i] - (wide)s * w[i];
        add_product(&xml->flow, 1, w, residual);
        for (int i = 0; i < k; i++)
            step[i] = (double complex)residual[i];
        require(LAPACKE_zgetrs(LAPACK_COL_MAJOR, 'N', k, 1, m, k, pivot, step, k) == 0);
        for (int i = 0; i < k; i++)
            w[i] += step[i];
    }
}

static void read_out(const xml_model *xml, const daex_names *names, const double complex *w,
                     double complex *out)
{
    DAEX_OWNED wide *all = zeroed(xml->params.count, sizeof *all);
    add_product(&xml->value, 1, w, all);
    for (int i = 0; i < names->count; i++)
        out[i] = (double complex)all[param_of(xml, daex_names_at(names, i))];
}

static double response_error(const xml_model *xml, const daex_model *model, double frequency)
{
    const int n = model->dae->A.rows, k = param_of(xml, "t"), size = xml->params.count + 1;
    const double complex s = frequency * CMPLX(0.3, 1);
    DAEX_OWNED double complex *start = zeroed(size, sizeof *start);
    DAEX_OWNED double complex *w = zeroed(size, sizeof *w);
    DAEX_OWNED double complex *x = zeroed(n, sizeof *x);
    DAEX_OWNED double complex *u = zeroed(model->dae->B.cols, sizeof *u);
    DAEX_OWNED double complex *exact = zeroed(n, sizeof *exact);
    DAEX_OWNED wide *b = zeroed(n, sizeof *b);
    daex_random random = {1};
    for (int i = 0; i < k; i++)
        start[i] = daex_random_probe(&random);
    solve_flow(xml, k, s, start, w);
    read_out(xml, &model->symbols.variables, start, x);
    read_out(xml, &model->symbols.inputs, w, u);
    add_product(&model->dae->E, 1, x, b);
    add_product(&model->dae->B, 1, u, b);
    solve_pencil(model, s, b, exact);
    read_out(xml, &model->symbols.variables, w, x);
    double error = 0, norm = 0;
    for (int i = 0; i < n; i++) {
        error = hypot(error, cabs(x[i] - exact[i]));
        norm = hypot(norm, cabs(exact[i]));
    }
    return error / norm;
}

static void check(const char *path, int order, double low, double high, double tolerance)
{
    const outcome run = run_daex("convert '%s' -o m.xml --algebraic all", path);
    if (run.status != 0)
        fail_msg("%s", run.err);
    DAEX_OWNED_MODEL daex_model *model = read_model(path);
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    read_sums(&xml);
    assert_int_equal(param_of(&xml, "t"), order + model->symbols.inputs.count);
    assert_near(response_error(&xml, model, low), 0, tolerance);
    assert_near(response_error(&xml, model, high), 0, tolerance);
}

static void own_benchmarks(void **state)
{
    (void)state;
    assert_int_equal(run_daex("example damped-mass --size 100 -o .").status, 0);
    assert_int_equal(run_daex("example stokes --size 15 -o .").status, 0);
    check(scratch("damped-mass.dae"), 198, 0.01, 1, 1e-7);
    check(scratch("stokes.dae"), 255, 1, 100, 1e-7);
    assert_int_equal(run_daex("convert stokes.dae -o again.xml --algebraic all").status, 0);
    assert_int_equal(run_shell("cmp m.xml again.xml").status, 0);
}

static void a_wrong_coefficient_is_noticed(void **state)
{
    (void)state;
    convert("variable a, b\ninput u\nequation a' = b\nequation b = u - a\nassume u constant\n",
            "-o m.xml");
    DAEX_OWNED_MODEL daex_model *model = read_model(scratch("m.dae"));
    DAEX_AUTO(xml_model) xml = {0};
    read_xml("m.xml", &xml);
    read_sums(&xml);
    assert_near(response_error(&xml, model, 1), 0, 1e-14);
    xml.flow.value[0] *= 1 + 1e-5;
    assert_true(response_error(&xml, model, 1) > 1e-7);
}

static void circuits(void **state)
{
    (void)state;
    check(data_file("peec.mat"), 181, 10, 100, 1e-5);
    check(data_file("MNA_1.mat"), 256, 1e3, 1e12, 1e-7);
    check(data_file("MNA_4.mat"), 717, 1e3, 1e12, 1e-7);
}

static void mass_chain(void **state)
{
    (void)state;
    check(data_file("g600.mat"), 1198, 0.01, 1, 1e-7);
    const outcome run = run_daex("convert '%s' -o g.xml --algebraic all", data_file("g6000.mat"));
    assert_contains(run.err, "no cfg is written");
    assert_null(read_file(scratch("g.cfg")));
    assert_true(strlen(read_file(scratch("g.xml"))) < 6000000);
}

static void stokes_flow(void **state)
{
    (void)state;
    check(data_file("stokes_40.mat"), 1680, 1, 100, 1e-7);
}

static void power_grid(void **state)
{
    (void)state;
    check(data_file("bips98_606.mat"), 606, 1, 100, 1e-6);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(own_benchmarks), cmocka_unit_test(a_wrong_coefficient_is_noticed),
        cmocka_unit_test(circuits),       cmocka_unit_test(mass_chain),
        cmocka_unit_test(stokes_flow),    cmocka_unit_test(power_grid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
